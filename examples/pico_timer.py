"""A Pico's GP26 at 1 kHz with no dead time: a timer goes on sampling while each record is made."""

from machine import ADC, Timer

from cosure import Meter, run

# pico_adc.py has the sources of these settings.
meter = Meter(name="gp26", unit="V", scale=3.3 / 65535, rails=(0, 65535), tolerance=0.016, rel_tolerance=0.02)
# A soft timer misses ticks during garbage collection. A hard one needs MicroPython 1.26, and could spoil
# any other read of the converter: leave `hard` out if your program makes one.
run(ADC(26).read_u16, meter, window=1000, period_ms=1, timer=Timer(-1), hard=True)
