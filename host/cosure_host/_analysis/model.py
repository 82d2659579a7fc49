"""What an analysis finds. Every size is in the value's units."""

import math
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from .._maths.meter.result import Result, Settings
from .._maths.series import Indices, Series
from .._maths.series.allan import Allan
from .._maths.series.groups import Wrap
from .options import Options

if TYPE_CHECKING:
    from .._records.formula_records import BudgetLine
    from .._records.logged_windows import Stated

_OF_EACH_WINDOW = "n rejected mean std u U slope U_slope"
_MOST_LISTED = 1000
_PLAIN_FINDINGS = ("clipping", "wrap", "uneven", "timing", "stuck", "counts")


@dataclass(frozen=True)
class Method:
    """One method's interval, and how often such an interval holds the true mean.

    `coverage` is for this many independent COS² readings. `coverage_correlated` is an estimate for
    the correlation that was found, if any. Both are about noise alone.
    """

    method: str
    k: float | None
    U: float | None
    coverage: float | None
    coverage_correlated: float | None


@dataclass(frozen=True)
class Drift:
    """A line through the readings: its rise from the first to the last, with a standard uncertainty."""

    total: float
    u_total: float
    per_reading: float
    per_second: float | None
    removed: bool


@dataclass(frozen=True)
class Periodic:
    """A sinusoid. `period` is in readings and `frequency` in Hz; `share` is of the readings' variance.

    `mains` is 50 or 60 if that supply, or a harmonic of it, would show at this frequency.
    """

    amplitude: float
    period: float
    frequency: float | None
    share: float
    mains: int | None
    removed: bool


@dataclass(frozen=True, eq=False)
class Outliers:
    """Readings far from the rest, and the results with them and without."""

    indices: Indices
    lines: Indices
    values: Series
    included: Result
    excluded: Result
    dropped: bool

    def as_dict(self) -> dict[str, Any]:
        """Plain values; at most 1000 outliers are listed."""
        effect = {
            name: {"mean": result.mean, "std": result.std, "U": result.U}
            for name, result in (("with", self.included), ("without", self.excluded))
        }
        listed = {"lines": self.lines[:_MOST_LISTED].tolist(), "values": self.values[:_MOST_LISTED].tolist()}
        return {"count": self.lines.size, **listed, "dropped": self.dropped, **effect}


@dataclass(frozen=True)
class Clipping:
    """How many readings lie at each rail, which is in the readings' units. `found`: nobody gave the rails."""

    low: float | None
    high: float | None
    at_low: int
    at_high: int
    found: bool


@dataclass(frozen=True, eq=False)
class Group:
    """Readings that lie apart from the others: their result, and the line of each."""

    result: Result
    lines: Indices

    def as_dict(self) -> dict[str, Any]:
        """Plain values; at most 1000 lines are listed."""
        ends = {"first_line": int(self.lines.min()), "last_line": int(self.lines.max())}
        return self.result.as_dict() | ends | {"lines": self.lines[:_MOST_LISTED].tolist()}


@dataclass(frozen=True)
class Stuck:
    """The longest run in which a noisy sensor stood at one `reading`."""

    first_line: int
    last_line: int
    count: int
    reading: float


@dataclass(frozen=True)
class Counts:
    """How many events the readings count. If they are few, Poisson's exact interval for the value."""

    total: int
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Uneven:
    """The means over time, if each reading holds until the next, and if it holds back to the one before."""

    time_weighted_mean: float
    held_back_mean: float
    share_of_longest: float
    """The share of the time that the longest gap takes."""
    beyond_interval: bool
    """Whether the mean over time lies outside the interval of the readings' mean."""


@dataclass(frozen=True)
class Timing:
    """What a log says of its sampling. Times are in seconds; what no record tells is None.

    `dead_seconds` of the `span_seconds` lay between windows, not counting `unknown_pauses` pauses that no
    clock timed. `missed` counts ticks with no reading, `missed_within` those of them that fell within a
    window, and `error` is the first that a read raised.
    """

    asked_rate: float | None
    span_seconds: float | None
    dead_seconds: float | None
    unknown_pauses: int
    missed: int | None
    missed_within: int
    error: str | None
    error_line: int | None


@dataclass(frozen=True, eq=False)
class WindowCheck:
    """A log's windows, checked against each other.

    `ratio` is the scatter of their means over what their own noise explains, and `p_value` the
    chance of so large a ratio. `restarts` holds the index of each window that followed a restart.
    """

    means: Series
    u: Series
    restarts: tuple[int, ...]
    ratio: float | None
    p_value: float | None
    consistent: bool | None

    @property
    def count(self) -> int:
        """How many windows there are."""
        return self.means.size

    def as_dict(self) -> dict[str, Any]:
        """Plain values, without each window's."""
        check = {"ratio": self.ratio, "p_value": self.p_value, "consistent": self.consistent}
        return {"count": self.count, "restarts": len(self.restarts), **check}


@dataclass(frozen=True, eq=False)
class History:
    """Results that are not pooled, in order of time. `seconds` are their middles, from the first reading.

    `restarts` holds the index of each that followed a restart. `streamed` is whether they are windows.
    """

    course: "Stated"
    seconds: Series | None
    restarts: tuple[int, ...]
    streamed: bool

    @property
    def noun(self) -> str:
        """What a user calls one of them."""
        return "window" if self.streamed else "result"

    def as_dict(self, rows: slice = slice(None)) -> dict[str, list[Any]]:
        """A list for each figure, with an item for each result."""
        course = self.course[rows]
        seconds = np.full(len(course), np.nan) if self.seconds is None else self.seconds[rows]
        columns = {"window": np.array(range(1, len(self.course) + 1)[rows]), "seconds": seconds}
        columns |= {name: getattr(course, name) for name in _OF_EACH_WINDOW.split()}
        plain = {
            name: [None if math.isnan(x) else x for x in each.tolist()] for name, each in columns.items()
        }
        for name in "n", "rejected":
            plain[name] = [x if x is None else int(x) for x in plain[name]]
        return plain | {"flags": [text.split() for text in course.flags]}


@dataclass(frozen=True)
class Formula:
    """How the last result of a formula was made, and the ids of the curves in any of its results."""

    expression: str | None
    budget: "list[BudgetLine]"
    curves: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Trace:
    """The readings as they came, and as they were evaluated. `positions` count sampling intervals."""

    positions: Series
    values: Series
    evaluated: Series
    smoothed: bool
    """Whether a drift or a tone was subtracted, so that the readings no longer lie on steps."""
    seconds: Series | None = None
    """The readings' times, if they are uneven."""
    stretches: Indices | None = None
    """For a log with pauses, which unbroken stretch each reading is in."""
    path: Series | None = None
    """The smooth path of a quantity that moves. `evaluated` is then the scatter about it."""


@dataclass(frozen=True, eq=False)
class Analysis:
    """The evaluation of one quantity. What was not found, or cannot be known, is None or empty.

    `result` has the fields of a board's result. `r1` is the lag-1 autocorrelation, and `rate` is in
    readings per second. `warnings`, `advice` and `notes` are sentences. `board` names the sender of a
    log's meter. `proportion` is whether the readings were taken as truth values, and `angle` their period
    if they were taken as angles. A log that is not pooled has a `history`, and `result` is then its last.
    If it is `ambiguous`, with `groups` or with times that are `uneven`, `result` has no interval.
    `n_eff_summed` is what the whole autocorrelation function makes them worth; U does not rest on it.
    """

    result: Result
    methods: tuple[Method, ...] = ()
    step: float | None = None
    rate: float | None = None
    r1: float | None = None
    drift: Drift | None = None
    periodic: tuple[Periodic, ...] = ()
    outliers: Outliers | None = None
    allan: Allan | None = None
    windows: WindowCheck | None = None
    warnings: tuple[str, ...] = ()
    advice: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    source: str = ""
    sha256: str = ""
    series: Trace | None = field(default=None, repr=False)
    clipping: Clipping | None = None
    wrap: Wrap | None = None
    uneven: Uneven | None = None
    timing: Timing | None = None
    board: str | None = None
    proportion: bool = False
    angle: float | None = None
    options: Options = field(default=Options(Settings()), repr=False)
    stuck: Stuck | None = None
    counts: Counts | None = None
    history: History | None = field(default=None, repr=False)
    groups: tuple[Group, ...] = ()
    formula: Formula | None = None
    conformity: float | None = None
    n_eff_summed: float | None = None

    @property
    def ambiguous(self) -> bool:
        """Whether the readings can mean two things, so that there is no single value."""
        in_sums = "two-levels" in self.result.flags and self.result.u is None and not self.history
        by_time = self.uneven and self.uneven.beyond_interval
        return bool(self.groups or by_time or in_sums) and not self.options.pool

    @property
    def moving(self) -> bool:
        """Whether the quantity was taken to move."""
        return self.options.settings.moving

    @property
    def stepless(self) -> bool:
        """Whether the readings are answers or counts, which no converter has rounded."""
        return self.proportion or self.counts is not None

    def as_dict(self) -> dict[str, Any]:
        """Plain values, as `cosure analyze --json` prints them."""
        formula = {"n": None, "rejected": None, "method": None} if self.formula else {}
        return (
            self.result.as_dict()
            | formula
            | {
                "conformity": self.conformity,
                "groups": [group.as_dict() for group in self.groups] or None,
                "formula": self.formula and asdict(self.formula),
                "r1": self.r1,
                "n_eff_summed": self.n_eff_summed,
                "step": self.step,
                "rate": self.rate,
                "methods": [asdict(method) for method in self.methods],
                "drift": self.drift and asdict(self.drift),
                "periodic": [asdict(tone) for tone in self.periodic],
                "outliers": self.outliers and self.outliers.as_dict(),
                "allan": self.allan and self._allan_as_dict(self.allan),
                "windows": self.windows and self.windows.as_dict(),
                **{name: (found := getattr(self, name)) and asdict(found) for name in _PLAIN_FINDINGS},
                "board": self.board,
                "proportion": self.proportion,
                "angle": self.angle,
                "moving": self.moving,
                "history": self.history and self.history.as_dict(),
                "warnings": list(self.warnings),
                "advice": list(self.advice),
                "notes": list(self.notes),
                "source": self.source,
                "sha256": self.sha256,
            }
        )

    def _allan_as_dict(self, allan: Allan) -> dict[str, Any]:
        best = allan.best_size
        return {
            "readings": allan.sizes.tolist(),
            "seconds": (allan.sizes / self.rate).tolist() if self.rate else None,
            "deviation": allan.deviations.tolist(),
            "best_readings": best,
            "best_seconds": best / self.rate if best and self.rate else None,
        }
