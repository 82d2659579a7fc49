"""From −25 to 100 °C: a 10 kΩ thermistor from GP26 to ground, under a 10 kΩ resistor to ADC_VREF.

The part is Vishay's NTCLE203E3103FB0. Others with the same R25 and beta can be nearly 2 °C away in the cold:
take the curve from your own part's data sheet, or fit its table with `cosure calibrate`.
"""

import time

from machine import ADC

from cosure import Meter, Result, emit
from cosure.formula import Formula, known, log

# The data sheet's curve. Beta alone is a straight line through it, and 1.7 °C off at −20 °C.
A, B, C, D = 3.354016e-3, 2.569850e-4, 2.620131e-6, 6.383091e-8
r25 = known(10_000, tolerance=100).named("R25")
steepness = known(1, tolerance=0.0075).named("beta")
resistor = known(10_000, tolerance=10).named("resistor")
# The thermistor takes up to 0.27 mW, and is assumed to shed 2 mW for each degree.
warming = known(0, tolerance=0.14).named("self-heating")

adc = ADC(26)
# The 16 mV of pico_adc.py are 0.005 of the reference, whose own error cancels in a divider.
# The rails are the codes at 100 and −25 °C: beyond them a result is `clipped`, and has no U.
divider = Meter(name="divider", scale=1 / 65535, tolerance=0.005, rails=(4100, 60900), moving=True)


def celsius(share: Result) -> Formula:
    x = log(resistor * share / (1 - share) / r25) / steepness
    return 1 / (A + x * (B + x * (C + x * D))) - 273.15 - warming


while True:
    divider.reset()
    for _ in range(500):
        divider.add(adc.read_u16())
        time.sleep_ms(1)  # Much shorter than a cycle of hum, which so averages away.
    emit(celsius(divider.result()).named("temperature", "°C"))
