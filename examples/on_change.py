"""Measure a Pico's GP26 each second, and send the value only if it has changed by more than chance can."""

import time

from machine import ADC

from cosure import Meter, Result, emit
from cosure.formula import known

adc = ADC(26)
meter = Meter(name="codes", rails=(0, 65535), moving=True)
# The converter's errors, from pico_adc.py, belong in the value. They cannot fake a change, though.
volts_per_code = known(3.3 / 65535, tolerance=0.02 * 3.3 / 65535).named("reference")
converter = known(0, tolerance=0.016).named("converter")


def differs(now: Result, sent: Result) -> bool:
    """Whether two results like `now` would hardly be so far apart.

    The U of `sent` has no say: from the middle of a step, it is wide enough to hide where the step ends.
    """
    if (now.U is None) != (sent.U is None):  # The input has reached a rail or frozen, or is back.
        return True
    return abs(now.mean - sent.mean) > (now.range if now.U is None else 2**0.5 * now.U)


sent = None
while True:
    meter.reset()
    for _ in range(1000):
        meter.add(adc.read_u16())
        time.sleep_ms(1)
    now = meter.result(p=0.999)  # At 95 %, chance alone would send one value in twenty.
    if sent is None or differs(now, sent):
        emit((meter.result() * volts_per_code + converter).named("level", "V"))
        sent = now
