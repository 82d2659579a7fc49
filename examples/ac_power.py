"""Real power and power factor: the clamp of current_clamp.py on GP26, and an AC adapter's output on GP27.

Never wire the mains itself to a board. docs/guides/mains.md has the wiring.
"""

import time

from machine import ADC

from cosure import Meter, emit, mains
from cosure.formula import known

MAINS_HZ = 50  # Or 60.
RAILS = 500, 65000
# 230 V gave 0.75 V on the pin. Measure yours with a multimeter, and put its bound here.
volts_per_volt = known(230 / 0.75, tolerance=0.02 * 230 / 0.75).named("adapter", "V/V")
amperes_per_volt = known(30, tolerance=0.3).named("clamp", "A/V")
# The converter's reference and gain, as in current_clamp.py. They are one error, in both channels.
volts_per_code = known(3.3 / 65535, tolerance=0.03 * 3.3 / 65535).named("converter", "V/code")
# How far from straight each channel is, in codes of an RMS: the converter's 1 mV, and the clamp's 2 mV.
VOLTAGE_BEND, CURRENT_BEND = 20, 60
# A clamp and an adapter each shift the phase by some degrees. No data sheet bounds that, so 5° is assumed.
PHASE = 0.087

voltage, current = ADC(27).read_u16, ADC(26).read_u16
channels = [
    (
        mains.rms(voltage, hz=MAINS_HZ, rails=RAILS),
        Meter(name="voltage", unit="codes", tolerance=VOLTAGE_BEND, moving=True),
    ),
    (
        mains.rms(current, hz=MAINS_HZ, rails=RAILS),
        Meter(name="current", unit="codes", tolerance=CURRENT_BEND, moving=True),
    ),
    (
        mains.power(voltage, current, hz=MAINS_HZ, rails=RAILS),
        Meter(name="product", unit="codes²", moving=True),
    ),
]
meters = [meter for _, meter in channels]

while True:
    for meter in meters:
        meter.reset()
    try:
        for _ in range(16):
            for read, meter in channels:
                meter.add(read())
            time.sleep_ms(3)
    except (RuntimeError, ValueError) as error:  # A gap, or a clipped peak.
        print("no result:", error)
        time.sleep(1)
        continue
    volts, amperes, product = (meter.result() for meter in meters)
    apparent = volts.mean * amperes.mean
    # A shift of phase turns some of the reactive power into real power. It rules U at a low power factor.
    reactive = max(apparent**2 - product.mean**2, 0) ** 0.5
    shift = known(0, tolerance=reactive * PHASE + apparent * PHASE**2 / 2)
    bend = known(0, tolerance=volts.mean * CURRENT_BEND + amperes.mean * VOLTAGE_BEND)
    real = product + shift.named("phase", "codes²") + bend.named("bend", "codes²")
    emit((real * volts_per_code**2 * volts_per_volt * amperes_per_volt).named("power", "W"))
    emit((real / (volts * amperes)).named("power factor"))
