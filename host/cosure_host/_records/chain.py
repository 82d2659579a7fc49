"""Checking what a meter has learned: each record's memory must follow from the record before."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any, Generic, TypeVar

import numpy as np

from .._maths.meter.figures import lessons_of, results_of
from .._maths.meter.memory import taught
from .._maths.meter.windows import Memory, Rule
from . import sums
from .alike import Alike
from .records import Record
from .rounding import Finding, Mismatch, epsilon, rows_of

NEXT = "the next record's learned"  # The key under which a record is given that.
_MOST_METERS = 1000  # That are followed at once.
_Tag = TypeVar("_Tag")


def has_learned(fields: Mapping[str, Any]) -> bool:
    memory = Memory(*fields["learned"])
    return bool(memory.windows or memory.step)


def _follows(before: Mapping[str, Any], after: Mapping[str, Any]) -> bool:
    """Is it the next window of a stream, or does its memory end with the very mean of `before`?"""
    if None not in (before["window"], after["window"]) and after["window"] == before["window"] + 1:
        return True
    old, new = Memory(*before["learned"]), Memory(*after["learned"])
    return new.mean is not None and new.mean == before["mean"] and new.windows == (old.windows or 0) + 1


class Chains(Generic[_Tag]):
    """Holds the latest record of each meter that learns, with a tag, until the next one comes."""

    def __init__(self) -> None:
        self._latest: dict[Hashable, tuple[Record, _Tag]] = {}

    def pass_on(self, record: Record, tag: _Tag) -> tuple[Record, _Tag] | None:
        """Hold `record`, and let go of one. That has the key NEXT if `record` follows it."""
        fields = record.fields
        in_a_stream = fields["source"] is not None  # Outside one, a meter may have been saved and loaded.
        meter = fields["board"], fields["name"], fields["source"], fields["boot"] if in_a_stream else None
        before = self._latest.pop(meter, None)
        self._latest[meter] = record, tag
        if before and _follows(before[0].fields, fields):
            before[0].fields[NEXT] = fields["learned"]
        elif not before and len(self._latest) > _MOST_METERS:
            return self._latest.pop(next(iter(self._latest)))
        return before

    def rest(self) -> Iterable[tuple[Record, _Tag]]:
        return self._latest.values()


def against_the_next(records: Alike, rule: Rule) -> Iterator[Finding]:
    """What of the column NEXT does not follow from a record's own memory and its window."""
    windows, settings = sums.windows_in(records), records.first.settings()
    known, stated = (np.array(records[key], float) for key in ("learned", NEXT))
    lessons = zip(known.tolist(), lessons_of(windows, settings, rule), records["mean"], strict=True)
    expected = np.array(
        [
            taught(Memory(*memory), lesson._replace(mean=mean or 0), settings.period, rule.lean)
            for memory, lesson, mean in lessons
        ]
    )
    size = Memory(*np.abs(expected).T)
    # Means are sent to 17 digits, and read as doubles. A path's own rounding counts on a second try.
    blur = np.nan_to_num(1e-15 * size.mean * np.sqrt(windows.own.n) / size.scatter, posinf=0)
    doubt = results_of(windows, settings, rule).doubt if settings.moving and rule.side else 0
    share = 400 * epsilon(records.first) + 1e-9
    between = (share + blur + blur**2) * (1 + size.between)
    slack = 0, 0, 0, between, share * (1 + size.within), (share + doubt) * size.scatter, share
    for name, own, given, allowed in zip(
        Memory._fields, expected.T, stated.T, (*slack, share * size.step, 0), strict=True
    ):
        for at in rows_of(~(np.abs(given - own) <= allowed) & ~(np.isnan(given) & np.isnan(own))):
            values = (None if np.isnan(each[at]) else float(each[at]) for each in (given, own))
            yield at, Mismatch(f"{NEXT} {name}", *values)
