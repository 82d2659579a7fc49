"""A stream's meter, played again on the PC: window after window, learning as it goes."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from itertools import accumulate
from typing import Any

from numpy.typing import NDArray

from .columns import Columns, Floats, joined, stretches
from .evaluation import windows_of
from .figures import lessons_of, results_of
from .memory import taught
from .result import Settings
from .windows import BLANK, Flags, Learned, Results, Rule, Windows


@dataclass(frozen=True, eq=False)
class Course(Columns):
    """The main figures of each window's result, with NaN for None."""

    mean: Floats
    U: Floats
    u_noise: Floats
    flags: Flags

    @classmethod
    def of(cls, results: Results) -> "Course":
        return cls(*(getattr(results, each.name) for each in fields(cls)))


def played(parts: Iterable[Windows], settings: Settings, rule: Rule, learn: bool = True) -> Iterator[Results]:
    """The results of one meter's windows, which come some at a time."""
    memories = [BLANK]
    for windows in parts:
        if learn and not rule.white:
            teach = partial(taught, period=settings.period)
            memories = list(accumulate(lessons_of(windows, settings, rule), teach, initial=memories[-1]))
            windows = replace(windows, learned=Learned.of(memories[:-1]))
        yield results_of(windows, settings, rule)


def replay(pieces: Sequence[NDArray], settings: Settings, *, learn: bool = True, **rule: Any) -> Course:
    """What `run` would send for each piece of readings. The `rule` is as for `evaluate`."""
    how = Rule(**rule)
    parts = (windows_of(pieces[some], settings, how.alpha) for some in stretches(len(pieces)))
    return joined(map(Course.of, played(parts, settings, how, learn)))
