"""Grams from a load cell and an HX711 on a Pico, with a tare and one known mass."""

from machine import Pin, disable_irq, enable_irq

from cosure import Meter, emit
from cosure.formula import Formula, known

data, clock = Pin(14, Pin.IN), Pin(15, Pin.OUT, value=0)
cell = Meter(rails=(-(1 << 23), (1 << 23) - 1))  # At 10 readings a second, an HX711 rejects hum by itself.
# Two points cannot show that a cell is not straight. This is for a 1 kg cell that is rated at 0.05 %.
BEND_G = 1000 * 0.0005


def read() -> int:
    while data.value():  # The HX711 is still converting.
        pass
    code = 0
    state = disable_irq()  # A clock pulse of over 60 µs would switch it off.
    for _ in range(25):  # 24 bits, and one pulse that chooses channel A.
        clock.value(1)
        clock.value(0)
        code = code << 1 | data.value()
    enable_irq(state)
    return (code >> 1 ^ 1 << 23) - (1 << 23)


def weigh(name: str, prompt: str) -> Formula:
    input(prompt + ", then press Enter. ")
    cell.reset()
    for _ in range(15):
        cell.add(read())
    return cell.result().named(name)


empty = weigh("empty", "Empty the pan")
span = weigh("span", "Put on 500 g")
standard = known(500, tolerance=0.05).named("standard")
bend_at_span = known(0, tolerance=BEND_G).named("bend_at_span")
grams_per_code = (standard + bend_at_span) / (span - empty)
while True:
    load = weigh("load", "Put on the load")
    bend = known(0, tolerance=BEND_G).named("bend")
    mass = ((load - empty) * grams_per_code + bend).named("mass", "g")
    print(mass)
    emit(mass)
