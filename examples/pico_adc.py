"""The voltage on a Pico's GP26, one record a second."""

from machine import ADC

from cosure import Meter, run

# The converter is up to 16 mV off, by its offset and erratum RP2040-E11. That is the worst in sweeps of
# five Picos: github.com/kitanokitsune/rp2040adc_correction.
# The reference lies about 1 % below the 3.3 V supply (Pico data sheet, 4.3), which is taken as good to 1 %.
meter = Meter(name="gp26", unit="V", scale=3.3 / 65535, rails=(0, 65535), tolerance=0.016, rel_tolerance=0.02)
run(ADC(26).read_u16, meter)
