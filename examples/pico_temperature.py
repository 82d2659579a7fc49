"""The RP2040's own temperature."""

from machine import ADC

from cosure import Meter, run

# Typical figures: RP2040 data sheet, 4.9, "Temperature Sensor". It gives no bound on how chips differ,
# so that is not in U.
VOLTS_AT_27 = 0.706
VOLTS_PER_DEGREE = -0.001721

meter = Meter(
    name="core",
    unit="°C",
    scale=3.3 / 65535 / VOLTS_PER_DEGREE,
    offset=27 - VOLTS_AT_27 / VOLTS_PER_DEGREE,
    # The 16 mV and 2 % of pico_adc.py make 17.5 °C. No averaging helps, only a calibration.
    tolerance=(0.016 + 0.02 * VOLTS_AT_27) / -VOLTS_PER_DEGREE,
    moving=True,
)
run(ADC(ADC.CORE_TEMP).read_u16, meter)
