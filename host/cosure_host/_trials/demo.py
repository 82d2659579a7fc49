"""The whole path with no hardware: deploy, stream, read, log and validate."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._boards.deploy import install
from .._boards.live import Decoder, read
from .._boards.runtime import micropython_command
from .._boards.survey import survey
from .._boards.virtual import VirtualBoard
from .._errors import CosureError
from .._files import Readings
from .._records.log import log_line
from .._records.log_writer import LogWriter
from .._records.records import Record
from .._records.validation import Validation, validate

MOST_READINGS = 200_000  # They come back in one record.
_WINDOWS = 2
_SIMULATION = f"""
from random import random, seed
from cosure import Meter, run

seed(2)
smooth = 0.0

def noise():
    return random() + random() + random() - 1.5

def battery():  # A 12-bit converter, read as 16 bits.
    return round(2048.3 + 6 * noise()) * 16

def pressure():  # A sensor that filters its own output.
    global smooth
    smooth = 0.7 * smooth + noise()
    return 101325 + 3 * smooth

run(
    [
        (battery, Meter(name="vbat", unit="V", scale=3.3 / 65535, step=16, tolerance=0.002)),
        (pressure, Meter(name="pressure", unit="Pa")),
        (lambda: 344, Meter(name="temperature", unit="\\u00b0C", scale=1 / 16)),
    ],
    window=200, period_ms=1, raw=True, count={_WINDOWS},
)
"""
_REPLAY = """
from struct import unpack
from cosure import Meter, run

file = open("readings.bin", "rb")
meter = Meter(name={name!a}, unit={unit!a})
run((lambda: unpack({code!r}, file.read(8))[0], meter), window={count}, period_ms=0, raw=True, count=1)
"""


@dataclass(frozen=True)
class Demonstration:
    """`runtime` is "MicroPython", or "CPython" on a platform that has no virtual board."""

    runtime: str
    records: list[Record]
    validation: Validation


def _replay(readings: Readings) -> dict[str, bytes]:
    """The readings travel as bits, since a board may parse the last digit of a float wrongly."""
    values = readings.values
    if len(values) > MOST_READINGS:
        raise CosureError(
            f"the demo takes {MOST_READINGS:,} readings, not {len(values):,}; use 'cosure analyze'"
        )
    code = "<q" if readings.integers and np.abs(values).max() < 2**53 else "<d"
    program = _REPLAY.format(name=readings.name, unit=readings.unit, code=code, count=len(values))
    return {"main.py": program.encode(), "readings.bin": values.astype(code).tobytes()}


def _on_micropython(
    files: dict[str, bytes], count: int, log: Path, report: Callable[[str], None]
) -> list[Record]:
    with VirtualBoard() as virtual:
        report(f"virtual board: the MicroPython unix port on {virtual.port}")
        install(survey(virtual.port), files, report)
        report(f"reading records from {virtual.port}")
        records: list[Record] = []
        for item in read(virtual.port, count=count, out=log, timeout=120, reset=True):
            if isinstance(item, Record):
                records.append(item)
            elif item.kind == "exception" and "Error" in item.message:
                raise CosureError(f"the virtual board reports: {item.message}")
        return records


def _on_cpython(files: dict[str, bytes], log: Path, report: Callable[[str], None]) -> list[Record]:
    report("this Python has no virtual board, so the device code runs on CPython, with no serial port")
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        done = subprocess.run([sys.executable, "main.py"], cwd=folder, capture_output=True)
    if done.returncode:
        raise CosureError(f"the device code failed: {done.stderr.decode(errors='replace').splitlines()[-1]}")
    records: list[Record] = [item for item in Decoder().feed(done.stdout) if isinstance(item, Record)]
    with closing(LogWriter(log)) as writer:
        for record in records:
            writer.write(log_line(record))
    return records


def demo(
    readings: Readings | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    report: Callable[[str], None] = lambda message: None,
    force: bool = False,
) -> Demonstration:
    """Run three simulated sensors, or `readings` as one window, through a virtual board and validate them.

    The records are also appended to the log `out`; `force` replaces a file that is no log. `report`
    is told of each step.
    """
    files = {"main.py": _SIMULATION.encode()} if readings is None else _replay(readings)
    runtime = "MicroPython" if micropython_command() else "CPython"
    with ExitStack() as stack:
        writer = None if out is None else stack.enter_context(closing(LogWriter(out, force)))
        scratch = stack.enter_context(tempfile.TemporaryDirectory())
        log = Path(scratch, "demo.jsonl")
        if runtime == "MicroPython":
            records = _on_micropython(files, 3 * _WINDOWS if readings is None else 1, log, report)
        else:
            records = _on_cpython(files, log, report)
        if writer:
            for line in log.read_bytes().splitlines():
                writer.write(line)
        return Demonstration(runtime, records, validate(log))
