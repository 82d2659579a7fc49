"""When each reading was taken, and the sampling rate that the times or the file's settings imply."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..notation.dates import DAY, date_order, epoch_scale, stamp_seconds
from ..notation.names import CALENDAR_NAME, seconds_in
from ..notation.numbers import Values, rough_values
from ..table import Cells, Column, Places, Table, in_blocks, spread

_SETTING = re.compile(
    r"\W{0,3}(?:(?P<rate>fs|odr|sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?))"
    r"|(?P<seconds>delta_x|increment|tinc)|dt|sampl(?:e|ing)[ _]?(?:interval|period))"
    r"(?: ?[(\[](?P<before>\w+)[)\]])?[\"\s:=,;]+"
    r"(?P<value>[0-9]+(?:\.[0-9]+|,[0-9]{6})?(?:e[-+]?[0-9]{1,2})?)"
    r"(?![0-9.]|,[0-9])[\"\s,;]*(?P<after>[^\W\d]*)",
    re.IGNORECASE,
)
_HERTZ = {"": 1.0, "hz": 1.0, "sps": 1.0, "sa": 1.0, "khz": 1e3, "ksps": 1e3, "ksa": 1e3, "msa": 1e6}
_TICKS = 2**30, 2**32  # Where MicroPython's and Arduino's counters wrap.


@dataclass(frozen=True)
class Clock:
    """The columns that give a row's time: none, one, or a date and a time of day."""

    columns: tuple[Column, ...] = ()
    scale: float | None = None
    """The seconds in one count, if the time is a number and not a stamp."""

    def seconds(self, rows: Places) -> Values | None:
        """The times of these rows, with NaN where there is none."""
        if not self.columns:
            return None
        cells = self.columns[-1].at(rows)
        if self.scale:
            counts = _counts(cells)
            return np.where(np.abs(counts) < 1e30, counts, np.nan) * self.scale
        cells = self.columns[0].at(rows) + " " + cells if len(self.columns) > 1 else cells
        order = date_order(list(cells[spread(cells.size)]))
        return np.concatenate([stamp_seconds(block, order) for block in in_blocks(cells)])

    def elapsed(self, seconds: Values | None, lines: Places) -> tuple[Values | None, list[str]]:
        """A series' times from its first, past midnight and a counter's wrap; or why it has none."""
        if (
            seconds is None
            or not (known := np.isfinite(seconds)).any()
            or not np.ptp(times := seconds[known])
        ):
            return None, []
        periods = [ticks * self.scale for ticks in _TICKS] if self.scale else [DAY]
        for period in [period for period in periods if times.max() <= period][:1]:
            times += period * np.cumsum(
                np.diff(times, prepend=times[0]) < -period * (0.9 if self.scale else 0.5)
            )
        steps = np.diff(times)
        back = steps < 0 if np.sum(steps > 0) >= np.sum(steps < 0) else steps > 0
        if back.any():
            return None, [f"Used no times, as the clock goes back on line {lines[known][back.argmax() + 1]}."]
        elapsed = seconds.copy()
        elapsed[known] = times - times[0]
        return elapsed, []


def _counts(cells: Cells) -> Values:
    try:
        return cells.astype(np.float64)
    except ValueError:
        return np.concatenate([rough_values(block) for block in in_blocks(cells)])


def find_clock(table: Table, readings: Column) -> Clock:
    """The first column of times beside the readings that moves and has a known unit, with its date."""
    times = [column for column in table.columns if column.role == "time" and column is not readings]
    times = [c for c in [*times[:16], table.clock] if c and (c.places(readings.rows[:100]) >= 0).mean() > 0.5]
    times.sort(
        key=lambda column: column.rows.size < readings.rows.size / 2
    )  # An element's before its batch's.
    for at, column in enumerate(times):
        if len(set(column.sample)) < 2:
            continue
        if 2 * len(column.numbers) > len(column.sample):
            if scale := _scale(column):
                return Clock((column,), scale)
        elif _has_time_of_day(column):
            dates = [c for c in times[max(0, at - 1) : at + 2] if not c.numbers and not _has_time_of_day(c)]
            return Clock((*dates[:1], column))
    return Clock()


def _has_time_of_day(column: Column) -> bool:
    return any(re.search(r"[0-9]:[0-9]|(?:[0-9]\D{0,2}){12}", cell) for cell in column.sample[:20])


def _scale(column: Column) -> float | None:
    """The seconds in one count, if the column's unit, its name or its size says what it counts."""
    values = column.values[np.abs(column.values) < 1e30]
    if values.size == 0 or (CALENDAR_NAME.fullmatch(column.name.lower()) and (np.diff(values) < 0).any()):
        return None
    words = [column.unit, column.numbers[0].unit, *re.findall(r"[^\W_]+", column.name)[-1:]]
    if scale := next(filter(None, map(seconds_in, words)), None) or epoch_scale(values):
        return scale
    if (
        "date" in column.name.lower() and 36526 < values[0] < 73051
    ):  # A spreadsheet's days, from 2000 to 2099.
        return DAY
    # Loggers count milliseconds in whole numbers, and a larger time may be days or seconds.
    plain = column.name.lower() in ("t", "time", "x_value") and values[values.size // 2] < 2e4
    return 1.0 if plain and (values % 1).any() else None


def even_rate(positions: Places, seconds: Values) -> float | None:
    """Readings per second, if the times keep to a steady pace, give or take jitter and a coarse clock."""
    known = np.flatnonzero(np.isfinite(seconds))
    if known.size < 3:
        return None
    known = np.concatenate([known[:1000], known[1000 :: known.size // 1000 + 1]])
    x, t = positions[known] - positions[known].mean(), np.abs(seconds[known] - seconds[known[0]])
    steps = np.diff(t)
    if not 0 < t[-1] < 1e12 or not x.any():
        return None
    slope = float(x @ t / (x @ x))
    tick = float(steps[steps > 0].min())
    worst = float(np.abs(t - t.mean() - slope * x).max())
    return 1 / slope if slope > 0 and worst <= min(max(tick, slope, t[-1] / 100), t[-1] / 5) else None


def stated_rate(lines: Iterable[str]) -> float | None:
    """The rate that a line such as "Fs,100" or "Sample Interval,1E-8,s" states."""
    for line in lines:
        if (match := _SETTING.match(line[:200])) and (value := float(match["value"].replace(",", "."))):
            unit = match["before"] or match["after"]
            if match["rate"] and (hertz := 1e6 if unit == "MHz" else _HERTZ.get(unit.lower())):
                return value * hertz
            if not match["rate"] and (
                scale := seconds_in(unit or ("s" if value < 1 or match["seconds"] else ""))
            ):
                return 1 / (value * scale)
    return None
