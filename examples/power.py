"""The DC power that a supply gives: half its voltage on GP26, and its current through 1 Ω to ground on GP27.

The shunt's own share is in that power. For AC, see ac_power.py.
"""

import time

from machine import ADC

from cosure import Meter, emit
from cosure.formula import known

inputs = ADC(26), ADC(27)
# pico_adc.py has the sources of the converter's 16 mV, which are 0.005 of the reference, and of its 2 %.
meters = [
    Meter(name=name, scale=1 / 65535, rails=(0, 65535), tolerance=0.005) for name in ("voltage", "current")
]
reference = known(3.3, tolerance=0.066).named("reference")  # One error, in both channels.
divider = known(2, tolerance=0.002).named("divider")
shunt = known(1, tolerance=0.01).named("shunt")

while True:
    for _ in range(500):
        for adc, meter in zip(inputs, meters):  # noqa: B905
            meter.add(adc.read_u16())
        time.sleep_ms(1)  # Much shorter than a cycle of hum, which so averages away.
    voltage, current = (meter.result() for meter in meters)
    # Where both ripple, the mean of their product is not the product of their means, but within this of it.
    ripple = known(0, u=voltage.std * current.std / 1.96).named("ripple")
    emit(((voltage * current + ripple) * reference**2 * divider / shunt).named("power", "W"))
    for meter in meters:
        meter.reset()
