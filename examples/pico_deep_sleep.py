"""A Pico on a battery: wake every minute for one reading, and log a record of each 30 to its flash.

A Pico's `deepsleep` is only its `lightsleep` and then a reset. So this sleeps just as deeply, and keeps its
meter and its clock. To fetch the log, plug the board in, and within 10 s run `mpremote cp :log.jsonl .`
"""

import os
import time

from machine import ADC, lightsleep

from cosure import Meter, emit, mains

PERIOD_MS = 60_000
LOG, OLDER_LOG = "log.jsonl", "older.jsonl"
FULL_BYTES = 250_000  # About five days. log_to_flash.py also copes with a flash that has less room.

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
read = mains.mean(ADC(26).read_u16, cycles=5)  # Each reading is the mean of 100 ms.


def append(record: str) -> None:
    print(record)
    with open(LOG, "a") as log:
        log.write(record + "\n")
    if os.stat(LOG)[6] >= FULL_BYTES:
        os.rename(LOG, OLDER_LOG)


time.sleep(10)  # The PC may not reach a Pico that sleeps.
while True:
    began = time.ticks_ms()
    try:
        meter.add(read())
    except RuntimeError as error:  # Something held the readings up.
        print("no reading:", error)
        meter.add(None)
    result = meter.result()
    if result.n + result.rejected >= 30:
        try:
            emit(result, out=append)
            meter.reset()
        except OSError as error:  # The flash is full. The readings stay in the meter, for the next try.
            print("not logged:", error)
    # Any interrupt ends a sleep. A Pico W with MicroPython 1.24 or 1.25 has one every 64 ms.
    while (left_ms := PERIOD_MS - time.ticks_diff(time.ticks_ms(), began)) > 0:
        lightsleep(left_ms)
