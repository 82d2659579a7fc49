"""Dates and times in a file, and the sampling rate that they or the file's settings imply."""

import datetime
import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from .cells import parse_number
from .units import seconds_in

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?i:{'|'.join(_MONTHS)})[a-z]{{0,6}}"
_DAY = r"(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]{0,6}"
_TIME = (
    r"[0-9]{1,3}:[0-9]{1,2}(?::[0-9]{1,2}(?:\.[0-9]{1,9}|[,:][0-9]{3}(?= ))?"
    r"|(?![.,:]?[0-9]))(?![0-9])(?: ?[AaPp][Mm]\b)?(?:Z|[-+][0-9]{2}:?[0-9]{2}| (?:UTC|GMT))?"
)
_DATE = (
    r"[0-9]{4}(?:-[0-9]{1,2}-|/[0-9]{1,2}/|\.[0-9]{1,2}\.)[0-9]{1,2}"
    r"|[0-9]{1,2}(?:-[0-9]{1,2}-|/[0-9]{1,2}/|\.[0-9]{1,2}\.)(?:[0-9]{4}|[0-9]{2})"
    rf"|[0-9]{{1,2}}[- ]{_MONTH}[- ](?:[0-9]{{4}}|[0-9]{{2}})"
    rf"|{_MONTH} +[0-9]{{1,2}}(?:,? [0-9]{{4}}|(?= [0-9]+:))"
)
_LOCALTIME = r"\(20[0-9]{2}(?:, [0-9]{1,6}){5,8}\)"  # As MicroPython prints it.
STAMP = (
    rf"(?:(?:{_DAY},? )?(?:{_DATE})(?![0-9])(?:[-T_ ] ?{_TIME}(?: 20[0-9]{{2}}(?= \D))?)?"
    rf"|{_TIME}|{_LOCALTIME})"
)
_STAMP = re.compile(rf"\[?{STAMP}(?:,[0-9]{{1,9}})?(?: 20[0-9]{{2}})?\]?|[0-9]{{2}}:[0-9]{{2}}\.[0-9]+")
_CLOCK = re.compile(r"(\d{1,3}):(\d\d?)(?::(\d\d?))?(?:[.,:](\d+))?(?: ?([AaPp])[Mm])?", re.ASCII)
_ISO_DATE = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", re.ASCII)
_SETTING = re.compile(
    r"\W{0,3}(?:(?P<rate>fs|odr|sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?))"
    r"|dt|delta_x|sampl(?:e|ing)[ _]?(?:interval|period))"
    r"(?: ?[(\[](?P<before>\w+)[)\]])?[\"\s:=,;]+(?P<value>[0-9]+(?:\.[0-9]+)?(?:e[-+]?[0-9]{1,2})?)"
    r"(?![0-9.]|,[0-9])[\"\s,;]*(?P<after>[^\W\d]*)",
    re.IGNORECASE,
)
_HERTZ = {"": 1.0, "hz": 1.0, "sps": 1.0, "sa": 1.0, "khz": 1e3, "ksps": 1e3, "ksa": 1e3, "msa": 1e6}


def is_stamp(cell: str) -> bool:
    """Whether a cell is a date, a time of day, or both."""
    return _STAMP.fullmatch(cell) is not None


def stamp_seconds(stamps: list[str]) -> NDArray[np.float64]:
    """Seconds from an arbitrary start; NaN where there is no time of day.

    01/02/2024 is never interpreted: without a year-first date, a clock that goes back has passed midnight.
    """
    seconds = np.full(len(stamps), np.nan)
    dated = True
    for at, stamp in enumerate(stamps):
        if not (clock := _CLOCK.search(stamp)):
            continue
        hours, minutes, whole, fraction, half = clock.groups()
        if fraction and whole is None:  # Excel's mm:ss.0
            hours, minutes, whole = "0", hours, minutes
        hour = int(hours) % 12 + 12 * (half in "Pp") if half else int(hours)
        seconds[at] = hour * 3600 + int(minutes) * 60 + float(f"{whole or 0}.{fraction or 0}")
        try:
            seconds[at] += datetime.date(*map(int, _ISO_DATE.findall(stamp)[0])).toordinal() % 36500 * 86400
        except (IndexError, ValueError):
            dated = False
    if not dated:
        known = np.isfinite(seconds)
        seconds[known] += 86400 * np.cumsum(np.diff(seconds[known], prepend=0) < -43200)
    return seconds


def number_seconds(cells: list[str], name: str, unit: str) -> NDArray[np.float64] | None:
    """A column of numbers as seconds, if its unit, its name or its size says what it counts."""
    numbers = [parse_number(cell) for cell in cells]
    values = np.array([n.value("," if "," in n.digits else ".") if n else np.nan for n in numbers])
    values[np.abs(values) > 1e30] = np.nan
    if not np.isfinite(values).any():
        return None
    middle = np.median(values[np.isfinite(values)])
    words = [unit, next(n.unit for n in numbers if n), *re.findall(r"[^\W_]+", name)[-1:]]
    scale = next(filter(None, map(seconds_in, words)), None)
    scale = scale or next((s for s in (1, 1e-3, 1e-6, 1e-9) if 1e9 < middle * s < 2.5e9), None)
    if not scale and name.lower() in ("t", "time") and middle < 2e4 and np.nansum(values % 1) > 0:
        scale = 1.0  # Loggers count milliseconds in whole numbers, and spreadsheets count days from 1900.
    return values * scale if scale else None


def even_rate(positions: NDArray[np.int64], seconds: NDArray[np.float64]) -> float | None:
    """Readings per second, if the times keep to a steady pace, give or take jitter and a coarse clock."""
    known = np.isfinite(seconds)
    if known.sum() < 3:
        return None
    x, t = positions[known] - positions[known].mean(), seconds[known] - seconds[known][0]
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
        if (match := _SETTING.match(line[:200])) and (value := float(match["value"])):
            unit = match["before"] or match["after"]
            if match["rate"] and (hertz := 1e6 if unit == "MHz" else _HERTZ.get(unit.lower())):
                return value * hertz
            if not match["rate"] and (scale := seconds_in(unit or ("s" if value < 1 else ""))):
                return 1 / (value * scale)
    return None
