"""Sample from a timer interrupt at 1 kHz, and take results in the main loop."""

from time import sleep_ms

from machine import ADC, Timer

from cosure import Meter
from cosure_record import emit
from cosure_sampler import Sampler

meter = Meter(name="gp26", unit="V", scale=3.3 / 65535, step=16)
sampler = Sampler(ADC(26).read_u16, size=500)
timer = Timer(-1)
timer.init(freq=1000, callback=sampler.sample)
while True:
    for _ in range(10):
        sleep_ms(100)
        sampler.drain(meter)
    emit(meter.result())
    meter.reset()
