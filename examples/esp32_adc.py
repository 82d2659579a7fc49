"""The voltage on a pin of an ESP32, or of an S2, S3, C3 or C6, with the raw readings in each record."""

from machine import ADC, Pin

from cosure import Meter, run

# Both pins are on the first converter, which Wi-Fi leaves alone.
try:
    name, adc = "gpio32", ADC(Pin(32), atten=ADC.ATTN_11DB)
except ValueError:  # Only the first ESP32 has a converter there.
    name, adc = "gpio1", ADC(Pin(1), atten=ADC.ATTN_11DB)
# At this attenuation read_uv is within ±60 mV, but only from 0.15 to 2.45 V (ESP32 data sheet, "ADC
# Calibration Results"). Beyond that a result is `clipped`, and has no interval. The later chips do better,
# and docs/guides/data-sheet.md has their figures.
meter = Meter(name=name, unit="V", scale=1e-6, rails=(150_000, 2_450_000), tolerance=0.06)
run(adc.read_uv, meter, raw=True)
