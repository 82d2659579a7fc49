"""A DS18B20 on pin 22. A read that fails its CRC raises, and counts as rejected."""

from time import sleep_ms

from ds18x20 import DS18X20
from machine import Pin
from onewire import OneWire

from cosure import Meter
from cosure_stream import run

bus = DS18X20(OneWire(Pin(22)))
address = bus.scan()[0]


def read() -> float:
    bus.convert_temp()  # Without this the sensor gives 85, its value at power-up.
    sleep_ms(750)
    return bus.read_temp(address)


meter = Meter(name="water", unit="°C", step=0.0625, limits=(-55, 125), tolerance=0.5)
run((read, meter), window=10, period_ms=1000)
