"""A log of `cosure read`, or a capture of a board's output, sorted by board and by meter or formula."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import BinaryIO

import numpy as np

from .._errors import CosureError
from .._maths.meter.columns import Counts, Floats, appended
from .._maths.meter.result import Settings
from .alike import Alike, sorted_alike
from .log import read_log
from .logged_windows import LoggedWindows, in_order_of_time, logged_windows
from .sequence import Event, Received

MOST_METERS = 2000  # In one log, with its formulas.
MOST_RAW = 4_000_000  # Readings of one log that are kept. Each takes some 150 bytes in an analysis.
_TROUBLE = {"damaged": "damaged", "repeat": "repeated", "newer": "from a newer cosure"}


@dataclass
class MeterLog:
    """The results of one meter or one formula on one board."""

    last: Received
    """The latest record that has a value, if any has."""
    windows: LoggedWindows
    """In order of time."""
    readings: Floats | None
    """The raw readings of all the windows, if all have them and they are not too many."""
    too_long: bool = False
    error: tuple[int, str] | None = None
    """The line and the text of the first exception that a read raised."""
    steps: Counter[float] = field(default_factory=Counter)
    """Of the windows that have a spread: only the commonest in each part of the log is counted."""
    curves: dict[str, None] = field(default_factory=dict)
    """The ids of those that a formula used."""
    notes: list[str] = field(default_factory=list)
    label: str = ""
    """Its name, after its board's if the log has several."""

    @property
    def settings(self) -> Settings:
        return self.last.settings()

    @property
    def step(self) -> float:
        """The one that the board used most."""
        return max(self.steps, key=self.steps.__getitem__, default=self.last.get("step", 0))

    @property
    def board(self) -> str:
        """The board's id, or for one that has none, "boot-" and a number."""
        return self.last.sender

    @property
    def alpha(self) -> int | None:
        """10 or 20 for a level meter."""
        return self.last.get("alpha")

    @property
    def truth(self) -> bool:
        """Whether the readings were truth values."""
        return type(self.last.get("lowest")) is type(self.last.get("highest")) is bool

    @property
    def streamed(self) -> bool:
        """Whether these are a meter's windows from `run`. Other results may share readings."""
        return self.last["source"] is not None and not self.last.is_formula

    @property
    def rate(self) -> float | None:
        """The readings per second that the program asked for."""
        return 1000 / period if 0 < (period := self.last["period_ms"] or 0) < 1e15 else None

    @property
    def title(self) -> str:
        """The meter or the formula, for a message."""
        kind = "formula" if self.last.is_formula else "meter"
        return f"the {kind} {self.label!r}" if self.label else f"the {kind} without a name"

    @property
    def why_no_readings(self) -> str:
        """With the cure."""
        if self.too_long:
            return f"the log has over {MOST_RAW:,} readings: take a part with --lines"
        return f"{self.title} was logged without its readings: run its Meter with raw=True"

    def raw(self) -> tuple[Floats, Counts]:
        """The raw readings of all the windows, before the meter's limits and scale, and the line of each."""
        if self.readings is None:
            raise CosureError(self.why_no_readings)
        return self.readings, np.repeat(self.windows.line.astype(np.int64), self.windows.offered)

    def reorder(self, rows: Counts) -> None:
        """In place, since a long log has no room for a copy."""
        if self.readings is not None:
            offered = self.windows.offered
            moves = (np.cumsum(offered) - offered)[rows] - (np.cumsum(offered[rows]) - offered[rows])
            self.readings = self.readings[np.arange(offered.sum()) + np.repeat(moves, offered[rows])]
        self.windows.reorder(rows)


def _latest(windows: LoggedWindows, order: Counts) -> int:
    """The row of the last result that has a value, or else of the last."""
    valued = order[np.isfinite(windows.stated.mean[order])]
    return int(valued[-1] if valued.size else order[-1])


def _refuse_beyond(count: int) -> None:
    if count > MOST_METERS:
        raise CosureError(
            f"the log has over {MOST_METERS:,} meters and formulas, counting each board's and each change of "
            "settings apart: take a part with --lines, or list it with `cosure export`"
        )


class _Contents:
    """A log's meters and then its formulas, in the order of their first lines; and what went wrong."""

    def __init__(self, file: BinaryIO, lines: range) -> None:
        self.events: Counter[tuple[str, str]] = Counter()  # By kind and board.
        self.joined: dict[str, str] = {}
        self._meters: dict[object, MeterLog] = {}
        self._raw = 0
        file.seek(0)
        for records in sorted_alike(self._records(file, lines)):
            for rows, found in records.by_halves(self._add):
                self.events["damaged", ""] += len(rows) * isinstance(found, Exception)
            _refuse_beyond(len(self._meters))
        self.meters = sorted(self._meters.values(), key=lambda m: (m.last.is_formula, m.windows.line.min()))
        self._put_in_order(file)

    def _records(self, file: BinaryIO, lines: range) -> Iterator[tuple[Received, object, object]]:
        seen = set()
        for line, item in read_log(file):
            if line not in lines:
                continue
            if isinstance(item, Event):
                self.events[item.kind, item.sender] += 1
                self.joined |= {item.sender: item.message} if item.kind == "joined" else {}
                continue
            fields = item.fields
            seen.add(same := (item.sender, fields["name"], fields["unit"], fields["source"]))
            if len(seen) > MOST_METERS:
                _refuse_beyond(len(seen))
            yield item, same, (line, item.restarts)

    def _add(self, records: Alike) -> None:
        first = records.first
        assert isinstance(first, Received)
        windows, settings = logged_windows(records), replace(first.settings(), step=None)
        at = _latest(windows, np.lexsort((windows.seq, windows.run)))
        fields = {key: column[at] for key, column in records.columns.items()}
        last = Received(fields, b"", first.sender, int(windows.run[at]))
        key = (
            first.sender,
            settings,
            first.is_formula,
            first.get("alpha"),
            first["source"],
            round(first["p"], 6),
        )
        meter = self._meters.get(key)
        readings = None
        if "raw" in records and (meter is None or meter.readings is not None):
            readings = records.exact(list(chain.from_iterable(records["raw"]))).astype(float)
        if meter is None:
            meter = self._meters[key] = MeterLog(last, appended(None, windows), appended(None, readings))
        else:
            meter.windows = appended(meter.windows, windows)
            meter.readings = None if readings is None else appended(meter.readings, readings)
            meter.last = max(meter.last, last, key=lambda r: (r["mean"] is not None, r.restarts, r["seq"]))
        steps = Counter(records.numbers("step")[windows.stated.std > 0].tolist())
        meter.steps.update(dict(steps.most_common(1)))
        errors = zip(windows.line.tolist(), records.columns.get("error", ()), strict=False)
        meter.error = min((pair for pair in (*errors, meter.error) if pair and pair[1]), default=None)
        inputs = chain.from_iterable(records["inputs"] if first.is_formula else ())
        ids = (item.get("id") for item in inputs if type(item) is dict)
        meter.curves |= dict.fromkeys(each for each in ids if type(each) is str)
        if readings is not None:
            self._make_room(readings.size)

    def _make_room(self, added: int) -> None:
        """The meter that has most readings gives them up."""
        self._raw += added
        while self._raw > MOST_RAW:
            held = [(m.readings.size, m) for m in self._meters.values() if m.readings is not None]
            self._raw = sum(size for size, _ in held)
            if self._raw > MOST_RAW:
                _, meter = max(held, key=lambda pair: pair[0])
                meter.readings, meter.too_long = None, True

    def _put_in_order(self, file: BinaryIO) -> None:
        """Where files were joined out of order, the latest record was not kept, and is read again."""
        wanted = {}
        for meter in self.meters:
            windows, order = meter.windows, in_order_of_time(meter.windows)
            at = _latest(windows, order)
            if windows.run[at] != meter.last.restarts:
                wanted[int(windows.line[at]), int(windows.seq[at])] = meter
            if (np.diff(order) < 0).any():
                meter.reorder(order)
        file.seek(0)
        for line, item in read_log(file) if wanted else ():
            if isinstance(item, Received) and (line, item["seq"]) in wanted:
                wanted.pop((line, item["seq"])).last = item
            if not wanted:
                break


def read_meters(
    file: BinaryIO, lines: range, wanted: str | None, named: Callable[[list[str], str], list[int]]
) -> list[MeterLog]:
    """The meters and formulas in `lines`, or those that `wanted` names. Another board or other settings
    make another.

    `named` gives the places, from 0, of the names that a user's word means.
    """
    contents = _Contents(file, lines)
    meters, counts = contents.meters, Counter[str]()
    for (kind, _), count in contents.events.items():
        counts[kind] += count
    trouble = ", ".join(f"{counts[kind]} {what}" for kind, what in _TROUBLE.items() if counts[kind])
    if not meters:
        cure = "upgrade cosure" if counts["newer"] else "record it again with `cosure read --out`"
        raise CosureError(f"the log holds no record that can be read ({trouble or 'none at all'}): {cure}")
    several = len({meter.board for meter in meters}) > 1
    names = Counter((meter.board, meter.last["name"]) for meter in meters)
    for meter in meters:
        board, name = meter.board, meter.last["name"]
        meter.label = "/".join(filter(None, (board * several, name)))
        if board in contents.joined:
            meter.notes.append(f"{contents.joined[board]}.")
        if names[board, name] > 1:
            meter.notes.append("Other results have this name too, but other settings or another source.")
        if gaps := contents.events["gap", board]:
            meter.notes.append(f"The log has {gaps} gap{'s' * (gaps > 1)} of lost records.")
        if trouble:
            meter.notes.append(f"Left out these records of the log: {trouble}.")
    chosen = meters if wanted is None or wanted == "all" else _chosen(meters, wanted, named)
    if not chosen:
        raise CosureError(f"the log has no {wanted!r}; give a name or a number from: {listed(meters)}")
    return chosen


def listed(meters: list[MeterLog]) -> str:
    """Meters as a message shows them."""
    return ", ".join(f"{at} {meter.label or '(no name)'}" for at, meter in enumerate(meters[:40], 1))


def _chosen(
    meters: list[MeterLog], wanted: str, named: Callable[[list[str], str], list[int]]
) -> list[MeterLog]:
    """By name, by board, by both as BOARD/NAME, or by number."""
    by_name = [meters[at] for at in named([meter.last["name"] for meter in meters], wanted)]
    by_board = [each for each in meters if wanted in (each.board, f"{each.board}/{each.last['name']}")]
    return by_board or by_name or [meter for at, meter in enumerate(meters, 1) if str(at) == wanted]
