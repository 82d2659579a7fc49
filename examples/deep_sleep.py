"""An ESP32 on a battery: wake every 10 s for one reading, and log a record of each 30 to its flash.

Deep sleep ends in a reset, so this is main.py. The RTC's memory carries the meter from one start to the next.
To fetch the log, plug the board in, press its reset button, and within 10 s run `mpremote cp :log.jsonl .`
"""

import os
import time

from machine import ADC, DEEPSLEEP_RESET, RTC, Pin, deepsleep, reset_cause

from cosure import Meter, emit, mains

LOG, OLDER_LOG = "log.jsonl", "older.jsonl"
FULL_BYTES = 250_000  # About 20 hours. log_to_flash.py also copes with a flash that has less room.

# esp32_adc.py explains the pins and the settings.
try:
    name, adc = "gpio32", ADC(Pin(32), atten=ADC.ATTN_11DB)
except ValueError:
    name, adc = "gpio1", ADC(Pin(1), atten=ADC.ATTN_11DB)
meter = Meter(name=name, unit="V", scale=1e-6, rails=(150_000, 2_450_000), tolerance=0.06, moving=True)
read = mains.mean(adc.read_uv, cycles=5)  # Each reading is the mean of 100 ms.
rtc = RTC()


def append(record: str) -> None:
    print(record)  # Only a copy: so soon after a wake, a PC on the board's own USB is not yet listening.
    with open(LOG, "a") as log:
        log.write(record + "\n")
    if os.stat(LOG)[6] >= FULL_BYTES:
        os.rename(LOG, OLDER_LOG)


if reset_cause() != DEEPSLEEP_RESET:
    time.sleep(10)  # The PC cannot reach a board that sleeps.
if rtc.memory():  # It is empty after power-up.
    try:
        meter.load(rtc.memory())
    except ValueError as error:  # Damaged, or from a meter with other settings.
        print("starting afresh:", error)

try:
    meter.add(read())
except RuntimeError as error:  # Something held the readings up. The board must still go to sleep.
    print("no reading:", error)
    meter.add(None)
result = meter.result()
if result.n + result.rejected >= 30:
    try:
        emit(result, out=append)
        meter.reset()
    except OSError as error:  # The flash is full. The readings stay in the meter, for the next try.
        print("not logged:", error)

rtc.memory(meter.save())
deepsleep(10_000)
