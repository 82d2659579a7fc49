"""The evaluation of readings: take them in, look for disturbances, and weigh them as a board would."""

from collections.abc import Set
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from .._files import Readings
from .._maths.meter.result import Result
from .._maths.series import Indices, Series
from .._maths.series.allan import Allan, allan_deviation
from .._maths.series.correlation import lag_one, summed_n_eff
from .._maths.series.groups import are_rare
from .._maths.series.repeats import longest_run
from . import grouping, times
from .counting import counted
from .disturbances import Parts, describe_drift, describe_tones, examine
from .evaluation import Whole, with_flags, without_uncertainty
from .intake import Intake, clipping_of, take_in
from .model import Analysis, Group, Outliers, Stuck, Trace
from .options import REMOVABLE, Options

if TYPE_CHECKING:
    from .timeline import Timeline

_EXACT = 2**53  # Floats hold every integer below this.


@dataclass(frozen=True, eq=False)
class _Scales:
    """Weighs one series, or some of its readings, without any of its "drift", "periodic" and "outliers"."""

    intake: Intake
    parts: Parts
    options: Options

    def whole(self, removed: Set[str], among: Indices | slice = slice(None)) -> Whole:
        intake, spacing, options = self.intake, self.parts.spacing, self.options
        values = self.parts.without(removed)[among]
        rejected = intake.readings.rejected + self.parts.outliers.size * ("outliers" in removed)
        counts = counted(values, intake.one_count, options) if intake.one_count else None
        positions = spacing.positions[self.parts.kept(removed)][among]
        ticks = float(np.ptp(positions)) + 1
        gaps, slid = ticks - values.size, options.settings.moving and not spacing.even and ticks > 1
        if slid:
            values, interval = times.evened(values, positions)
            gaps, ticks = 0, values.size * interval
        if slid or removed - {"outliers"} or counts:  # These do not show their step, or have none.
            options = options.with_settings(step=intake.step)
        elif intake.proportion or (intake.readings.integers and np.abs(values).max() < _EXACT):
            values = values.astype(bool if intake.proportion else np.int64)
        whole = Whole.of(values, rejected if isinstance(among, slice) else 0, options)
        span = np.array([ticks / (spacing.rate or 1)])
        return replace(whole, window=replace(whole.window, span=span, gaps=np.array([gaps])), counts=counts)


def analyse_readings(
    offered: Readings, options: Options, timeline: "Timeline | None" = None
) -> tuple[Analysis, dict[str, Result]]:
    """The findings, and the result as each disturbance in turn is taken out. A log has a `timeline`."""
    intake = take_in(times.oldest_first(offered), options)
    readings, settings = intake.readings, options.settings
    spacing = timeline.spacing(readings.positions) if timeline else times.spacing_of(readings, options)
    parts = examine(intake, spacing, settings.moving)
    removed = parts.found & set(options.remove)
    values, kept = parts.without(removed), parts.kept(removed)
    wrap = None if intake.stepless else grouping.find_wrap(values, intake.step, options)
    rails = settings.rails if wrap else intake.rails
    scales = _Scales(intake, parts, options.with_settings(rails=rails))
    tones = describe_tones(parts, settings.scale, "periodic" in removed)

    cuts = []
    if wrap:
        cuts = [float(values.min() / 2 + values.max() / 2)]
    elif not (intake.stepless or settings.moving):
        cuts = grouping.cuts_of(
            values, parts.outliers[: 0 if "outliers" in removed else None], intake.step, tones
        )
    groups = tuple(
        Group(replace(scales, options=options).whole(removed, places).result(), readings.lines[kept][places])
        for places in grouping.places_of_groups(values, cuts)
    )

    whole = scales.whole(removed)
    result = whole.result()
    run = None if groups else intake.repeated  # The board sees a freeze only at an end of its window.
    flags = result.flags + ["stuck"] * bool(run and not are_rare(run.stop - run.start, values.size))
    if intake.stepless and "outliers" not in parts.found - removed:  # Events are no spikes.
        flags = [flag for flag in flags if flag not in ("spikes", "two-levels", "stuck")]
    result = with_flags(result, flags)
    uneven = None
    if readings.seconds is not None and not options.rate:
        uneven = times.weigh_by_time(values, readings.seconds[kept], result, options)
    if (groups or (uneven and uneven.beyond_interval)) and not options.pool:
        result = without_uncertainty(with_flags(result, flags + ["two-levels"] * bool(groups)))

    scatter = values if parts.path is None else values - parts.path[kept]
    span, rate = float(np.ptp(spacing.positions)), spacing.rate if spacing.timed else None
    drift = (
        describe_drift(parts.drift, span, settings.scale, rate, "drift" in removed) if parts.drift else None
    )
    analysis = Analysis(
        result,
        whole.methods(result),
        step=max(intake.step, result.step or 0) * abs(settings.scale) or None,
        rate=spacing.rate if spacing.even or timeline else None,
        r1=lag_one(scatter),
        n_eff_summed=summed_n_eff(scatter),
        drift=drift,
        periodic=tones,
        outliers=None if groups and "outliers" not in removed else _outliers(scales, removed),
        allan=_allan(scatter, None if spacing.paused is None else spacing.paused[kept], settings.scale),
        notes=readings.notes,
        source=readings.source,
        sha256=readings.sha256,
        series=_trace(parts, scatter, bool(removed - {"outliers"}), options, timeline is None),
        clipping=clipping_of(values, rails, found=settings.rails is None),
        wrap=wrap,
        uneven=uneven,
        proportion=intake.proportion,
        angle=settings.period,
        options=options.with_settings(step=intake.step),
        stuck=_stuck(intake, "stuck" in flags),
        counts=whole.counts,
        groups=groups,
    )
    still_in = [] if groups else [cause for cause in REMOVABLE if cause in parts.found - removed]
    return analysis, {
        cause: scales.whole(removed | {*still_in[:at]}).result() for at, cause in enumerate(still_in, 1)
    }


def _scaled(values: Series, options: Options) -> Series:
    scale, offset = options.settings.scale, options.settings.offset
    return values if (scale, offset) == (1, 0) else values * scale + offset


def _trace(parts: Parts, scatter: Series, smoothed: bool, options: Options, of_a_file: bool) -> Trace:
    spacing, path = parts.spacing, parts.path
    return Trace(
        spacing.positions,
        _scaled(parts.values, options),
        _scaled(scatter, options),
        smoothed or path is not None,
        spacing.positions / spacing.rate if spacing.rate and of_a_file and not spacing.even else None,
        spacing.stretches,
        None if path is None else _scaled(path + parts.values.mean(), options),
    )


def _outliers(scales: _Scales, removed: Set[str]) -> Outliers | None:
    at, lines = scales.parts.outliers, scales.intake.readings.lines
    if not at.size:
        return None
    included, excluded = (
        scales.whole(each).result() for each in (removed - {"outliers"}, removed | {"outliers"})
    )
    values = _scaled(scales.parts.values[at], scales.options)
    return Outliers(at, lines[at], values, included, excluded, "outliers" in removed)


def _stuck(intake: Intake, flagged: bool) -> Stuck | None:
    readings = intake.readings
    run = intake.repeated or (longest_run(readings.values) if flagged else None)
    if run is None:
        return None
    lines = readings.lines[run]
    return Stuck(int(lines.min()), int(lines.max()), lines.size, float(readings.values[run.start]))


def _allan(values: Series, paused: Series | None, scale: float) -> Allan | None:
    if values.size < 4:
        return None
    allan = allan_deviation(values, paused)
    return replace(allan, deviations=allan.deviations * abs(scale)) if allan.sizes.size else None
