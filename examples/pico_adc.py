"""The voltage on a Pico's GP26, one record a second."""

from machine import ADC

from cosure import Meter
from cosure_stream import run

# 12 bits read as 16 move in steps of 16. The reference is the 3.3 V supply, taken here as good to 1 %.
meter = Meter(name="gp26", unit="V", scale=3.3 / 65535, step=16, rel_tolerance=0.01)
run((ADC(26).read_u16, meter), window=200, period_ms=5)
