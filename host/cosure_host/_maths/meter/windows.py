"""What an evaluation takes and gives: windows, the rule to judge them by, and their results."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._errors import CosureError
from ..arguments import finite
from .angles import Vectors
from .columns import Columns, Counts, Floats, Mask
from .result import METHODS, Result, Settings
from .statistics import Table

FLAGS = (
    *("too-few", "correlated", "unsettled", "stuck", "no-spread", "quantised", "as-published"),
    *("clipped", "spikes", "two-levels", "no-direction"),
    *("not-reached", "extrapolated", "nonlinear", "overlap"),  # No sums show these.
)
NO_INTERVAL = ("clipped", "stuck", "nonlinear")  # Under these flags, any U would be false.
FIGURES = tuple(each.name for each in fields(Result) if each.default is None)
Flags = NDArray[np.uint16]  # A bit for each of FLAGS.


def flag_names(bits: int) -> list[str]:
    return [name for place, name in enumerate(FLAGS) if bits >> place & 1]


class Memory(NamedTuple):
    """What a meter has learned, as a record's `learned` has it. A `mean` that is not known is NaN."""

    windows: float
    waited: float
    length: float
    between: float
    within: float
    scatter: float
    lively: float
    step: float
    mean: float


BLANK = Memory(0, 0, 0, 0, 0, 0, 0, 0, math.nan)


@dataclass(frozen=True, eq=False)
class Learned(Columns):
    """The Memory before each window, as far as its result rests on that."""

    windows: Floats
    length: Floats
    between: Floats
    within: Floats
    scatter: Floats
    lively: Floats
    step: Floats

    @classmethod
    def of(cls, memories: Sequence[Sequence[float | None]]) -> "Learned":
        windows, _, *rest, _ = np.array(memories, float).T
        return cls(windows, *rest)


@dataclass(frozen=True, eq=False)
class Windows(Columns):
    """Windows of one meter. `own` is of the readings; angles lie within half a turn of the first.

    `linear` is of what a level or an angle meter averages. For a slope, `span` is how long each window
    lasted and `gaps` how many of its ticks have no reading; by default, time is counted in readings.
    A window is `clipped`, whatever its readings, if a read failed for that reason.
    """

    own: Table
    rejected: Counts
    linear: Table | None = None
    vectors: Vectors | None = None
    learned: Learned | None = None
    span: Floats | None = None
    gaps: Floats | None = None
    clipped: Mask | None = None

    @property
    def averaged(self) -> Table:
        return self.own if self.linear is None else self.linear

    def timed(self, span: Floats, duration: Floats, period: Floats) -> "Windows":
        """With the gaps of windows that took `duration`, at a tick each `period`; those may be 0 or NaN."""
        n = self.own.n
        free = (period == 0) & (duration > 0) & (n > 1)  # It ends with its last reading, to a millisecond.
        ticks = duration / np.where(period > 0, period, np.nan)
        gaps = np.fmax(ticks - n, self.rejected) + free * n / np.where(free, duration, 1)
        return replace(self, span=span * (1 + free / np.maximum(n + self.rejected - 1, 1)), gaps=gaps)


@dataclass(frozen=True)
class Rule:
    """The arguments of the board's `result`, and a level meter's `alpha`.

    The rest is for a validator, to find what else a board with that `rounding` could have decided:
    `lean` multiplies every threshold, and `degree` is taken for a path if the tests leave it open.
    """

    p: float = 0.95
    method: str = "cos2"
    independent: bool = False
    alpha: int | None = None
    rounding: float = 0.0
    lean: float = 1.0
    degree: int | None = None

    def __post_init__(self) -> None:
        if not (
            isinstance(self.p, float) and 0.999 < self.p < 0.999001
        ):  # That is 0.999 in single precision.
            finite("p", self.p, 0.5, 0.999)
        if self.method not in METHODS:
            raise CosureError(f"method must be one of {', '.join(METHODS)}, not {self.method!r}")

    @property
    def published(self) -> bool:
        return "-" in self.method

    @property
    def white(self) -> bool:
        """Whether the readings are taken as independent."""
        return self.independent or self.published

    @property
    def side(self) -> int:
        """Which way it leans."""
        return (self.lean > 1) - (self.lean < 1)


class Results(SimpleNamespace):
    """An array for each of FIGURES, with NaN for None, and `n`, `rejected` and `flags`.

    `doubt` is how far a board's rounding may move `u_noise`, as a share; `slope_doubt` is the slope's.
    """

    def __init__(self, windows: Windows) -> None:
        super().__init__(**dict(zip(FIGURES, np.full((len(FIGURES), len(windows)), np.nan), strict=True)))
        self.n, self.rejected = windows.own.n, windows.rejected
        self.flags = np.zeros(len(windows), np.uint16)
        self.doubt, self.slope_doubt = np.zeros((2, len(windows)))

    def one(self, at: int, settings: Settings, rule: Rule) -> Result:
        figures = {name: x for name in FIGURES if not math.isnan(x := getattr(self, name)[at].item())}
        counts, flags = (int(self.n[at]), int(self.rejected[at])), flag_names(int(self.flags[at]))
        return Result(
            settings.name, settings.unit, *counts, p=rule.p, method=rule.method, flags=flags, **figures
        )

    def put(self, where: Mask, **figures: Floats | float) -> None:
        for name, values in figures.items():
            np.copyto(getattr(self, name), values, where=where)

    def flag(self, name: str, where: Mask | bool) -> None:
        self.flags |= np.uint16(1 << FLAGS.index(name)) * where
