"""How fast the voltage on a Pico's GP26 falls: a capacitor's discharge, or the pressure in a leaking tank."""

import time

from machine import ADC

from cosure import Meter, emit
from cosure.formula import known

READINGS = 30_000  # About 30 s.

adc = ADC(26)
# pico_adc.py has the sources of these settings.
meter = Meter(
    name="gp26",
    unit="V",
    scale=3.3 / 65535,
    rails=(0, 65535),
    tolerance=0.016,
    rel_tolerance=0.02,
    moving=True,
)

while True:
    meter.reset()
    began = time.ticks_ms()
    for _ in range(READINGS):
        meter.add(adc.read_u16())
        time.sleep_ms(1)
    elapsed_ms = time.ticks_diff(time.ticks_ms(), began)  # The loop itself takes time too.
    result = meter.result()
    # A slope takes `tolerance` for an offset, which cancels. But a Pico's error jumps at four codes, and
    # errors within ±16 mV can tilt the line by three times that over the window.
    jumps = known(0, tolerance=3 * 0.016 / (elapsed_ms / 1000)).named("converter")
    emit(result)
    emit((result.slope(elapsed_ms / READINGS) + jumps).named("rate", "V/s"))
