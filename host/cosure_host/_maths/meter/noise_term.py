"""The noise term in its three steps: the window alone, what the meter had learned, and a freeze."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from . import memory, noise, readings
from .columns import Floats, Mask
from .noise import Worth
from .paths import Paths, paths_of
from .readings import Resolution
from .result import Settings
from .windows import Rule, Windows


@dataclass(frozen=True, eq=False)
class NoiseTerm(Worth):
    """In the value's units. `scatter` is that of one reading: about its path, if it has one."""

    u: Floats
    scatter: Floats
    stuck: Mask
    paths: Paths | None = None
    u_if_whole: Floats | None = None  # Without what `u` allows for a moving meter's missing readings.

    def revised(self, where: Mask, **figures: Any) -> "NoiseTerm":
        new: dict[str, Any] = {key: np.where(where, x, getattr(self, key)) for key, x in figures.items()}
        return replace(self, **new)


def _of_worth(worth: Worth, std: Floats) -> NoiseTerm:
    return NoiseTerm(
        **vars(worth), u=std / np.sqrt(worth.n_eff), scatter=std, stuck=np.zeros(len(worth), bool)
    )


def _alone(windows: Windows, gain: Floats, step: Floats, settings: Settings, rule: Rule) -> NoiseTerm:
    """From each window by itself. `gain` takes what was averaged to the value's units."""
    averaged = windows.averaged
    term = _of_worth(noise.steady(averaged, rule.lean), gain * averaged.std)
    if not settings.moving:
        return term
    paths = paths_of(averaged, gain, step * abs(settings.scale), rule)
    u = paths.scatter / np.sqrt(averaged.n)
    term = term.revised(paths.fitted, u=u, dof=paths.dof, scatter=paths.scatter, unsettled=paths.rough)
    return replace(term, correlated=term.correlated & ~paths.fitted, paths=paths)


def _recalled(term: NoiseTerm, windows: Windows, lean: float) -> NoiseTerm:
    learned, own = windows.learned, windows.own
    if learned is None:
        return term
    alike = learned.length == own.n + windows.rejected
    if term.paths is None:
        used, n_eff, dof = memory.steady(learned, own, memory.within_of(windows.averaged), lean)
        return term.revised(alike & used, u=term.scatter / np.sqrt(n_eff), n_eff=n_eff, dof=dof)
    used, dof = memory.pooled(learned, term.scatter, term.dof, lean)
    return term.revised(alike & used & term.paths.fitted, u=learned.scatter / np.sqrt(own.n), dof=dof)


def noise_term(
    windows: Windows, gain: Floats, resolution: Resolution, settings: Settings, rule: Rule
) -> NoiseTerm:
    own, learned, n, std = windows.own, windows.learned, windows.own.n, gain * windows.averaged.std
    if rule.white:
        return _of_worth(noise.white(windows.averaged), std)
    term = _recalled(_alone(windows, gain, resolution.step, settings, rule), windows, rule.lean)

    lively = learned is not None and memory.is_lively(learned, rule.lean)
    distance = readings.frozen(own, settings, resolution.grain, lively, rule.lean) * abs(settings.scale)
    stuck = ~np.isnan(distance)
    u = np.maximum(np.maximum(distance, 0 if learned is None else learned.scatter), term.u)
    term = replace(term.revised(stuck, u=u, dof=n - 1, n_eff=1), stuck=stuck)
    if term.paths is None:
        return term
    u = np.hypot(term.u, windows.rejected / n * term.paths.swing)
    n_eff = np.clip((std / u) ** 2, 1, n)
    return replace(term.revised(term.paths.fitted & ~stuck, u=u, n_eff=n_eff), u_if_whole=term.u)


@np.errstate(all="ignore")
def lessons(
    windows: Windows, values: Floats, gain: Floats, settings: Settings, rule: Rule
) -> Iterator[memory.Lesson]:
    """What each window can teach. Its value is NaN if it has none."""
    own, n = windows.own, windows.own.n
    step, found, grain = readings.resolution_in(own, settings, 0, rule.lean)
    term = _alone(windows, gain, step, settings, rule)
    within = memory.within_of(windows.averaged) if term.paths is None else np.full(len(own), np.nan)
    lively = readings.are_lively(own, n - 1, term.scatter / abs(settings.scale), grain, rule.lean)
    usable = (n > 1) & ~np.isnan(values) & (term.paths is None or term.paths.fitted)
    teaches = [
        usable & np.isnan(readings.frozen(own, settings, grain, known, rule.lean)) for known in (False, True)
    ]
    columns = n, n + windows.rejected, values, within, term.scatter, lively, found, term.unsettled, *teaches
    return map(memory.Lesson, *(column.tolist() for column in columns))
