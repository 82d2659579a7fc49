"""A DS18B20 on pin 4, which a Pico and every ESP32 has. A read that fails its CRC counts as rejected."""

from time import sleep_ms

from ds18x20 import DS18X20
from machine import Pin
from onewire import OneWire

from cosure import Meter, run

bus = DS18X20(OneWire(Pin(4)))
address = bus.scan()[0]


def read() -> float:
    bus.convert_temp()  # Without this the sensor gives 85, its value at power-up.
    sleep_ms(750)
    return bus.read_temp(address)


# DS18B20 data sheet, "Features": it measures from -55 to 125 °C, but ±0.5 °C holds only from -10 to 85 °C.
# Beyond that, and for the 85 of a sensor that has lost power, a result is `clipped`, and has no interval.
# A temperature really changes, so the meter is a moving one. Its records also have the `slope`, in °C/s.
meter = Meter(name="water", unit="°C", limits=(-55, 125), rails=(-10, 85), tolerance=0.5, moving=True)
run(read, meter, window=10, period_ms=1000)
