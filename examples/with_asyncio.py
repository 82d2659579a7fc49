"""Stream a Pico's GP26 while another task blinks its LED."""

import asyncio  # Before MicroPython 1.21: import uasyncio as asyncio

from machine import ADC, Pin

from cosure import Meter, run_async

# pico_adc.py has the sources of these settings.
meter = Meter(name="gp26", unit="V", scale=3.3 / 65535, rails=(0, 65535), tolerance=0.016, rel_tolerance=0.02)


async def blink() -> None:
    led = Pin("LED", Pin.OUT)
    while True:
        led.toggle()
        await asyncio.sleep(0.25)


async def main() -> None:
    await asyncio.gather(blink(), run_async(ADC(26).read_u16, meter))


asyncio.run(main())
