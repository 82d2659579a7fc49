"""A light sensor's voltage on a Pico's GP26, under a lamp that flickers. Or any other input with hum on it.

Each reading is the mean of one whole cycle of the mains, so the flicker is neither in the value nor in U.
"""

from machine import ADC

from cosure import Meter, mains, run

MAINS_HZ = 50  # Or 60.

# The rails go to `mains`, which sees the peaks. A Pico's codes may end a little short of 0 and 65535.
read = mains.mean(ADC(26).read_u16, hz=MAINS_HZ, rails=(0, 65000))
# pico_adc.py has the sources of these settings.
meter = Meter(name="light", unit="V", scale=3.3 / 65535, tolerance=0.016, rel_tolerance=0.02, moving=True)
run(read, meter, window=20, period_ms=50)
