"""The table of results that every log becomes: a row for each record, of a meter or of a formula."""

import math
import sys
from dataclasses import dataclass, fields, replace
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._maths.meter.angles import Vectors
from .._maths.meter.columns import Columns, Counts, Floats, Mask
from .._maths.meter.statistics import Brief, Table
from .._maths.meter.windows import Windows
from . import sums
from .alike import Alike


@dataclass(frozen=True, eq=False)
class Stated(Columns):
    """The main figures of each result, with NaN for None. Its `flags` are one text, parted by spaces."""

    n: Floats
    rejected: Floats
    mean: Floats
    std: Floats
    u: Floats
    U: Floats
    u_noise: Floats
    slope: Floats
    U_slope: Floats
    flags: NDArray[np.object_]

    def flagged(self, *names: str) -> Mask:
        """Which results have any of these flags."""
        texts = {text for text in set(self.flags) if not set(names).isdisjoint(text.split())}
        return np.fromiter((text in texts for text in self.flags), bool, len(self))


FIGURES = tuple(each.name for each in fields(Stated) if each.name != "flags")
# A steady meter's stream is pooled, or else worked out anew. To save memory, it has None for these.
_OF_A_SERIES = ("u", "U", "u_noise", "slope", "U_slope")


def _compact(table: Table) -> Brief:
    """Single precision will do for what is relative to the std."""
    brief = Brief.of(table)
    return replace(
        brief, **{name: getattr(brief, name).astype(np.float32) for name in ("ratio", "first", "last")}
    )


@dataclass(frozen=True, eq=False)
class Kept(Columns):
    """What is kept of a meter's sums."""

    own: Brief
    linear: Brief | None
    """Of the linear readings of levels, or of angles' parts across their `vectors`."""
    vectors: Vectors | None
    clipped: Mask
    """Whether a read failed for that reason."""

    @classmethod
    def of(cls, windows: Windows) -> "Kept":
        linear = None if windows.linear is None else _compact(windows.linear)
        clipped = np.zeros(len(windows), bool) if windows.clipped is None else windows.clipped
        return cls(_compact(windows.own), linear, windows.vectors, clipped)

    @property
    def averaged(self) -> Brief:
        return self.own if self.linear is None else self.linear


@dataclass(frozen=True, eq=False)
class LoggedWindows(Columns):
    """Times are in seconds, and what a record does not say is NaN."""

    line: NDArray
    run: NDArray
    """How many restarts of its board came before it."""
    seq: Counts
    number: NDArray
    period: Floats
    start: Floats
    duration: Floats
    arrival: Floats
    """By the PC's clock."""
    missed: NDArray
    stated: Stated
    sums: Kept | None

    @property
    def kept(self) -> Kept:
        assert self.sums is not None, "a formula has no sums"
        return self.sums

    @property
    def offered(self) -> Counts:
        """How many readings a meter took, usable or not."""
        return (self.stated.n + self.stated.rejected).astype(np.int64)


def logged_windows(records: Alike) -> LoggedWindows:
    """Their tags are the line and the run. What no board could have sent is a ValueError or an overflow."""
    line, run = np.array(records.tags, np.int32).T
    flags = np.array([sys.intern(" ".join(names)) for names in records["flags"]], object)
    first = records.first
    pooled = first["source"] is not None and not (first.is_formula or first.get("moving"))
    figures: dict[str, Any] = {name: records.numbers(name) for name in FIGURES}
    figures |= dict.fromkeys(_OF_A_SERIES if pooled else ())
    stated = Stated(**figures, flags=flags)
    if "raw" in records and np.any(list(map(len, records["raw"])) != stated.n + stated.rejected):
        raise ValueError("the readings are not as many as were counted")
    return LoggedWindows(
        line,
        run,
        np.array(records["seq"]),
        records.numbers("window").astype(np.float32),
        period=records.numbers("period_ms") / 1000,
        start=records.numbers("start_ms") / 1000,
        duration=records.numbers("duration_ms") / 1000,
        arrival=np.array(list(map(_arrival, records.columns.get("time", [None] * len(records))))),
        missed=records.numbers("missed").astype(np.float32),
        stated=stated,
        sums=None if first.is_formula else Kept.of(sums.windows_in(records)),
    )


def _arrival(time: object) -> float:
    try:
        return (
            datetime.fromisoformat(time.replace("Z", "+00:00")).timestamp() if type(time) is str else math.nan
        )
    except (ValueError, OSError):
        return math.nan


def in_order_of_time(windows: LoggedWindows) -> Counts:
    """The rows by their numbers within each run of the board, and the runs by the clock.

    That is the PC's, or else the board's if it had been set. With neither, the runs stay as they came.
    """
    order = np.lexsort((windows.seq, windows.run))
    firsts = np.flatnonzero(np.diff(windows.run[order], prepend=-1))
    began = windows.arrival[order[firsts]]
    if np.isnan(began).any():
        began = windows.start[order[firsts]]
        if not _was_set(began).all():
            return order
    return order[np.argsort(np.repeat(began, np.diff(firsts, append=order.size)), kind="stable")]


def _was_set(seconds: Floats) -> Mask:
    """A board's clock starts in 2021 at the latest. It counts from 1970, or from 2000."""
    years = seconds / (365.25 * 86400)
    return (years > 2022 - 1970) | ((years > 2022 - 2000) & (years < 2000 - 1970 - 0.1))
