"""Rows as lines of CSV, and of InfluxDB's line protocol."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime

from .._text import printable, without_formulas
from .rows import COLUMNS, Row

CSV_HEADER = ",".join(["time", *COLUMNS]) + "\r\n"
_LABELS = ("name", "unit")
_TAGS = ("board", *_LABELS)
# What a spreadsheet would turn into a number, a date or a truth value, quoted or not.
_NOT_TEXT = re.compile(r"(?i)[\s($]*\.?\d[\d\s.,:/%)-]*(e[+-]?\d+)?|true|false")
_MOST_STAMPS = 1 << 16


def _csv_cell(key: str, value: str | int | float | None) -> str:
    if not isinstance(value, str):
        return "" if value is None else repr(value)
    text = without_formulas(value)
    if key in _LABELS and _NOT_TEXT.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"'


def csv_lines(rows: Iterable[Row]) -> Iterator[str]:
    """A header, then the rows. Text is quoted, and what is not known is empty."""
    yield "\ufeff" + CSV_HEADER  # Without the mark, Excel shows °C as Â°C.
    for row in rows:
        time = row.time.isoformat(timespec="milliseconds") if row.time else ""
        yield ",".join([time, *(_csv_cell(key, row.cells.get(key)) for key in COLUMNS)]) + "\r\n"


def _tag(text: str) -> str:
    """The protocol cannot escape a backslash in a tag, and one at the end would swallow the next comma."""
    return re.sub(r"([,= ])", r"\\\1", re.sub(r"\\(?=[,= ]|$)", r"\\x5c", printable(text)))


def _field(value: str | int | float) -> str:
    if isinstance(value, str):
        return '"' + printable(value).replace("\\", "\\\\").replace('"', '\\"') + '"'
    return f"{value}i" if isinstance(value, int) else repr(value)


def influx_lines(rows: Iterable[Row], now: datetime) -> Iterator[str]:
    """Points of the measurement "cosure". A row with no time is put at `now`.

    InfluxDB keeps one point for a set of tags and a time, so rows that share both get a nanosecond each.
    """
    taken: dict[tuple[str, int], int] = {}  # How many rows had these tags in this millisecond.
    for row in rows:
        tags = "".join(f",{key}={_tag(str(row.cells[key]))}" for key in _TAGS if row.cells[key])
        fields = ",".join(f"{key}={_field(value)}" for key, value in row.cells.items() if key not in _TAGS)
        milliseconds = round((row.time or now).timestamp() * 1000)
        earlier = taken.pop((tags, milliseconds), 0)
        taken[tags, milliseconds] = earlier + 1
        if len(taken) > 2 * _MOST_STAMPS:
            taken = dict(list(taken.items())[-_MOST_STAMPS:])
        yield f"cosure{tags} {fields} {milliseconds * 1_000_000 + earlier}\n"
