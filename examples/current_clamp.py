"""AC amperes from an SCT-013-030 clamp, between a Pico's GP26 and a point that is held at 1.65 V.

docs/guides/mains.md has the wiring.
"""

from machine import ADC

from cosure import Meter, mains, run

MAINS_HZ = 50  # Or 60.
AMPERES_PER_CODE = 30 * 3.3 / 65535  # The clamp gives 1 V for 30 A.
# The noise, which is a Pico's own here. For yours, set this to 0, switch the load off, and copy the result.
IDLE_A = 0.014

rms = mains.rms(ADC(26).read_u16, hz=MAINS_HZ, rails=(500, 65000))


def read() -> float:
    """Noise and current add as squares, so that is how the noise comes out."""
    return max((rms() * AMPERES_PER_CODE) ** 2 - IDLE_A**2, 0) ** 0.5


meter = Meter(
    name="load",
    unit="A",
    # The clamp is straight to 0.2 % of 30 A (its data sheet), and the converter to 1 mV of an RMS
    # (docs/evidence/sensors.md). That also holds what is left of the noise.
    tolerance=0.06 + 0.03,
    # 1 % for the clamp, 1 % for the converter's gain, and 2 % for its reference, as in pico_adc.py.
    rel_tolerance=0.04,
    moving=True,
)
run(read, meter, window=20, period_ms=50)
