"""Dates and times of day: which cells they are, and their seconds."""

import re
from datetime import datetime, timezone
from functools import lru_cache

import numpy as np

from .numbers import Values

DAY = 86400
Order = tuple[bool, bool]  # Of 01/02/03: whether the day comes first, and whether the year does.

_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_MONTH = rf"(?i:{_MONTHS})[a-z]{{0,6}}"
_WHOLE_MONTH = rf"(?i:(?:{_MONTHS})(?:r?uary|ch|il|[ety]|ust|t?ember|ober)?)"
_YEAR = "20[0-9]{2}"
_WEEKDAY = r"(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]{0,6}"
_ZONE = r"(?:UTC|GMT|[CE]ES?T|[BIJK]ST|(?:[CEMP]|AE)[DS]T)\b"
_TIME = (
    r"[0-9]{1,3}:[0-9]{1,2}(?::[0-9]{1,2}(?:\.[0-9]{1,9}|[,:][0-9]{3}(?= ))?"
    rf"|(?![.,:]?[0-9]))(?![0-9])(?: ?[AaPp][Mm]\b)?(?:Z|[-+][0-9][0-9]:?[0-9][0-9]| {_ZONE})?"
)
_DATE = (
    r"[0-9]{4}(?:-[0-9]{1,2}-|/[0-9]{1,2}/|\.[0-9]{1,2}\.)[0-9]{1,2}"
    r"|[0-9]{1,2}(?:-[0-9]{1,2}-|/[0-9]{1,2}/|\.[0-9]{1,2}\.)(?:[0-9]{4}|[0-9]{2})"
    rf"|[0-9]{{1,2}}(?:[- ]{_MONTH}[- ]|[./]{_MONTH}[./])(?:[0-9]{{4}}|[0-9]{{2}})"
    rf"|{_MONTH}(?:\.? +[0-9]{{1,2}}(?:,? [0-9]{{4}}|(?= [0-9]+:))|[-./][0-9]{{1,2}}[-./]{_YEAR})"
    rf"|[0-9]{{1,2}}(?:(?:\.|st|nd|rd|th)? ?{_WHOLE_MONTH}[.,]? ?{_YEAR}|-{_WHOLE_MONTH}(?![-\w]))"
    rf"|{_YEAR}[-./]{_MONTH}[-./][0-9]{{1,2}}"
    rf"|[0-9]{{1,2}}[-./][^\W\d_]{{3,9}}[-./]{_YEAR}"  # In another language: a time, but of no known day.
)
_LOCALTIME = r"\(20[0-9]{2}(?:, [0-9]{1,6}){5,8}\)"  # As MicroPython prints it.
_AS_FILE_NAME = (  # With no colon.
    r"20[0-9]{2}(?:-[01][0-9]-[0-3][0-9][-T_ ][0-2][0-9][-_][0-5][0-9][-_]|[01][0-9][0-3][0-9][-T_][0-9]{4})"
    r"[0-5][0-9](?:\.[0-9]{1,9})?Z?(?![0-9])"
)
STAMP = (
    rf"(?:{_AS_FILE_NAME}"
    rf"|(?:{_WEEKDAY},? )?(?:{_DATE})(?![0-9])(?:(?:[-T_ ]| -) ?{_TIME}(?: 20[0-9]{{2}}(?= \D))?)?"
    rf"|{_TIME}|{_LOCALTIME})"
)
# "27. März 2021" is a date only if it fills a cell: among other words, it could be "1. Sensor 2048".
_SPELT_OUT = rf"[0-3]?[0-9]\.? (?:de )?[^\W\d_]{{3,11}}\.? (?:de )?{_YEAR}(?:,? {_TIME})?"
_STAMP = re.compile(
    rf"{_SPELT_OUT}|\[?{STAMP}(?:,[0-9]{{1,20}})?(?: (?:{_DATE}|{_YEAR}))?\]?"
    r"|[0-9]{2}:[0-9]{2}\.[0-9]+"
)
_RESPELT = {  # Forms with no colon, as dates and times that have one.
    r"\((\d{4}), (\d+), (\d+), (\d+), (\d+), (\d+), \d+, \d+(?:, \d+)?\)": r"\1-\2-\3 \4:\5:\6",
    r"(\d{4})-?(\d\d)-?(\d\d)[-T_ ](\d\d)[-_]?(\d\d)[-_]?(\d\d)": r"\1-\2-\3 \4:\5:\6",
    r"(?m)^(\d\d:\d\d\.\d+)$": r"0:\1",  # Excel's mm:ss.0
}
_PARTS = re.compile(r"(?m)^(?:(.*?)(?<!\d)(\d{1,3}):(\d\d?)(?::(\d\d?)(?:[.,:](\d+))?)?(.*)|.*)$", re.ASCII)


def is_stamp(cell: str) -> bool:
    """Whether a cell is a date, a time of day, or both."""
    return _STAMP.fullmatch(cell) is not None


def is_period(cell: str) -> bool:
    """Whether a cell names a month or a day, as in "June", "Jun 2022" or "2022_06_03"."""
    return bool(re.fullmatch(rf"{_WHOLE_MONTH}(?:[-. ]{_YEAR})?|{_YEAR}(?:[-_/][0-3][0-9]){{1,2}}", cell))


def epoch_scale(values: Values) -> float | None:
    """The seconds in one count, if nearly all these numbers could be Unix times from 2001 to 2049."""
    scales = (1, 1e-3, 1e-6, 1e-9)
    return next((s for s in scales if np.sum(np.abs(values * s - 1.75e9) < 0.75e9) > 0.9 * values.size), None)


def date_order(stamps: list[str]) -> Order:
    """How to read 01/02/03: the way under which the dates lie closest together."""

    def misfit(order: Order) -> float:
        return float(np.nansum(np.abs(np.diff(stamp_seconds(stamps, order)))))

    is_iso = any(re.search(r"(?<![0-9])[0-9]{4}[-./][0-9]+[-./]", stamp) for stamp in stamps[:5])
    return (False, True) if is_iso else min([(False, False), (True, False), (False, True)], key=misfit)


def stamp_seconds(stamps: list[str], order: Order) -> Values:
    """Seconds since 1970, or since midnight if there is no date; NaN where there is no time of day."""
    text = "\n".join(stamps)
    for form, spelling in _RESPELT.items():
        if re.search(form, "\n".join(stamps[:5])):
            text = re.sub(form, spelling, text)
    seconds = [
        _hour(before, hour, after, order) + 60 * int(minute) + float(f"0{second}.{fraction}")
        if hour
        else np.nan
        for before, hour, minute, second, fraction, after in _PARTS.findall(text)
    ]
    return np.array(seconds[: len(stamps)])


@lru_cache(maxsize=1 << 12)
def _hour(before: str, hour: str, after: str, order: Order) -> float:
    """The start of a stamp's hour. The library is slow, and so is spared the minutes and seconds."""
    from dateutil import parser  # type: ignore[import-untyped]

    before, after = before.strip(" [T_-"), re.sub(_ZONE, "", after).strip(" []:->")
    if not before and not after:
        return 3600 * int(hour)
    midnight = datetime(1970, 1, 1) if len(before + after) < 3 else datetime(2000, 1, 1)  # A leap year.
    try:
        time = parser.parse(
            f"{before} {hour}:00 {after}", default=midnight, dayfirst=order[0], yearfirst=order[1], tzinfos={}
        )
        return time.replace(tzinfo=time.tzinfo or timezone.utc).timestamp()
    except (ValueError, OverflowError):
        return np.nan
