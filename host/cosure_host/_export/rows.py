"""A record as a row. Every log has the same columns, and each column has one type."""

import sys
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone

from .._errors import CosureError
from .._records.formula_records import terms_of
from .._records.log import logged_time
from .._records.sequence import Received

COLUMNS: dict[str, type] = {
    **dict.fromkeys(("clock", "board", "name", "unit"), str),
    **dict.fromkeys(("mean", "U_expanded", "u", "k", "p", "dof"), float),
    "flags": str,
    **dict.fromkeys(("n", "rejected", "missed"), int),
    **dict.fromkeys(("error", "kind", "method"), str),
    **dict.fromkeys(("min", "max", "range", "std", "n_eff", "half_width", "U_single"), float),
    **dict.fromkeys(("u_noise", "u_resolution", "u_tolerance", "u_calibration", "u_wander"), float),
    **dict.fromkeys(("low", "high", "linear", "linear_low", "linear_high", "alpha", "period"), float),
    **dict.fromkeys(("boot", "seq", "source", "window", "start_ms"), int),
    **dict.fromkeys(("duration_ms", "period_ms", "slope", "U_slope"), float),
    "unsent": str,
}
# MicroPython counts from 1970 on some ports, and from 2000 on others.
_EPOCHS = datetime(1970, 1, 1, tzinfo=timezone.utc), datetime(2000, 1, 1, tzinfo=timezone.utc)
_SET_CLOCK = datetime(2025, 1, 1, tzinfo=timezone.utc)  # Clocks that were never set start in 2021 or before.


@dataclass(frozen=True)
class Row:
    """`cells` has those of `COLUMNS` that the record has a value for."""

    time: datetime | None
    cells: dict[str, str | int | float]


def _board_time(record: Received, now: datetime) -> datetime | None:
    """The window's end by the board's clock, if that was set. Only one epoch can give a likely date."""
    if record.get("start_ms") is None:
        return None
    end_ms = record["start_ms"] + (record.get("duration_ms") or 0)
    for epoch in _EPOCHS:
        earliest, latest = ((time - epoch).total_seconds() for time in (_SET_CLOCK, now + timedelta(days=1)))
        if 1000 * earliest <= end_ms <= 1000 * latest:
            return epoch + timedelta(milliseconds=end_ms)
    return None


def _kind(record: Received) -> str:
    if record.is_formula:
        return "formula"
    return "level" if "alpha" in record.fields else "angle" if record.get("period") else "meter"


def _fits(value: object, kind: type) -> bool:
    if kind is str:
        return isinstance(value, str)
    if kind is int:
        return isinstance(value, int) and abs(value) < 2**63
    return isinstance(value, int | float) and abs(value) <= sys.float_info.max


def row_of(record: Received, now: datetime) -> Row:
    """`U` becomes `U_expanded`, because spreadsheets and SQL would take it for `u`."""
    logged = logged_time(record)
    time = logged or _board_time(record, now)
    fields = record.fields | {
        "clock": "pc" if logged else "board" if time else "none",
        "board": record.sender,
        "kind": _kind(record),
        "flags": " ".join(record["flags"]),
        "U_expanded": record["U"],
    }
    if record.is_formula:
        with suppress(CosureError):  # The row still has what the record states, and `validate` fails it.
            fields |= terms_of(record)
    return Row(
        time, {key: kind(fields[key]) for key, kind in COLUMNS.items() if _fits(fields.get(key), kind)}
    )
