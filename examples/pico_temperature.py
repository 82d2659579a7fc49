"""The RP2040's own temperature: 27 °C at 0.706 V, and 1.721 mV less for each degree more."""

from machine import ADC

from cosure import Meter
from cosure_stream import run

# An error of 1 % in the reference moves the result by 4 °C, however long it is averaged.
meter = Meter(
    name="core", unit="°C", scale=-3.3 / 65535 / 0.001721, offset=27 + 0.706 / 0.001721, step=16, tolerance=4
)
run((ADC(4).read_u16, meter), window=200, period_ms=5)
