"""A Pico with no PC: one record a minute, to a file in its flash. The oldest records make way for new ones.

Fetch it with `mpremote cp :log.jsonl .`; `cosure validate`, `analyze` and `export` take it as it is.
"""

import os

from machine import ADC

from cosure import Meter, run

LOG, OLDER_LOG = "log.jsonl", "older.jsonl"
FULL_BYTES = 250_000  # About four hours.
NO_SPACE = 28  # ENOSPC, which MicroPython's errno does not name.


def size(name: str) -> int:
    return os.stat(name)[6] if name in os.listdir() else 0


def write(text: str) -> None:
    with open(LOG, "a") as log:  # Closed each time, so a power cut loses at most this record.
        log.write(text)


def append(record: str) -> None:
    try:
        write(record + "\n")
    except OSError as error:
        if error.errno != NO_SPACE:
            raise
        os.remove(OLDER_LOG if size(OLDER_LOG) else LOG)
        write("\n" + record + "\n")  # On a line of its own, even if a part of it was written before.
    flash = os.statvfs(".")
    room = flash[0] * flash[3] + size(OLDER_LOG)
    if size(LOG) >= min(FULL_BYTES, room):  # Where two full files do not fit, each gets half the room.
        os.rename(LOG, OLDER_LOG)


# pico_adc.py has the sources of these settings. Over a minute the voltage may really change: so `moving`.
meter = Meter(
    name="gp26",
    unit="V",
    scale=3.3 / 65535,
    rails=(0, 65535),
    tolerance=0.016,
    rel_tolerance=0.02,
    moving=True,
)
run(ADC(26).read_u16, meter, window=6000, out=append)
