"""From a log to a file of rows, with an account of what was left out."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timezone
from itertools import chain
from typing import BinaryIO

from .._documents.writing import File, Output, check_outputs, write_stream, write_whole
from .._errors import CosureError
from .._records.log import Log, read_log
from .._records.sequence import Event
from . import influx
from .formats import CSV_HEADER, csv_lines, influx_lines
from .rows import Row, row_of

_EXPORT = Output("an export of cosure", rf"{re.escape(CSV_HEADER)}|cosure,board=.* clock=\"\w+\",")
_LEFT_OUT = {"damaged": "damaged", "newer": "in a newer format", "repeat": "repeated"}
_WITHOUT_TIME = {"csv": "the cell is empty", "influx": "they are put at the time of this export"}


@dataclass(frozen=True)
class Exported:
    """How many rows were written, and what their reader should know."""

    rows: int
    notes: list[str]


def export(log: Log, out: File | BinaryIO, format: str = "csv", *, force: bool = False) -> Exported:
    """Write one row for each record of `log` to `out`, as "csv" or as "influx", InfluxDB's line protocol.

    For "influx", `out` may also be a server's address, such as "http://localhost:8086/write?db=lab". The
    environment's INFLUX_TOKEN is sent to it. Only with `force` is a file replaced that is no earlier export.
    """
    if influx.is_address(log):
        raise CosureError("the log must be a file: give the server's address as --out")
    if influx.is_address(out) and format != "influx":
        raise CosureError("only InfluxDB's points can be sent to a server: give --format influx")
    if format not in _WITHOUT_TIME:
        raise CosureError(f"format must be {' or '.join(_WITHOUT_TIME)}, not {format!r}")
    server = influx.Server(str(out)) if influx.is_address(out) else None
    if not server and isinstance(out, str | os.PathLike):
        check_outputs([(out, _EXPORT)], force=force, reading=[log])
    now = datetime.now(timezone.utc)
    clocks: Counter[object] = Counter()
    events: Counter[str] = Counter()

    def all_rows() -> Iterator[Row]:
        for _, item in read_log(log):
            if isinstance(item, Event):
                events[item.kind] += 1
            else:
                row = row_of(item, now)
                clocks[row.cells["clock"]] += 1
                yield row
        if not clocks:
            why = _left_out(events) or "make a log with 'cosure read --out LOG'"
            raise CosureError(f"there is no record to export: {why}")

    rows = all_rows()
    rows = chain([next(rows)], rows)  # A log without records must not leave a header behind.
    lines = csv_lines(rows) if format == "csv" else influx_lines(rows, now)
    if server:
        server.send(lines)
    elif isinstance(out, str | os.PathLike):
        write_whole(out, lines, _EXPORT, force=force, reading=[log])
    else:
        write_stream(out, lines)
    notes = [_left_out(events)]
    if clocks["board"]:
        notes.append(f"records timed by their board's clock, taken as UTC: {clocks['board']}")
    if clocks["none"]:
        notes.append(f"records with no time: {clocks['none']}; {_WITHOUT_TIME[format]}")
    return Exported(clocks.total(), [note for note in notes if note])


def _left_out(events: Counter[str]) -> str:
    counts = ", ".join(f"{events[kind]} {what}" for kind, what in _LEFT_OUT.items() if events[kind])
    return counts and f"records left out: {counts}; 'cosure validate' lists them"
