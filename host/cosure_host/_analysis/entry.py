"""`analyze` for readings in memory, and `analyze_file` for a file or a log."""

import hashlib
import os
from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._errors import CosureError
from .._files import Kind, Readings, sort_out
from .._files.entry import READING_OPTIONS, naming, read_contents
from .._maths.meter.result import Settings
from .advice import worded
from .model import Analysis
from .options import Options
from .readings import analyse_readings

if TYPE_CHECKING:
    from .._records.meters import MeterLog


def analyze(
    readings: Readings | ArrayLike,
    *,
    name: str | None = None,
    unit: str | None = None,
    scale: float = 1,
    offset: float = 0,
    step: float | None = None,
    limits: tuple[float, float] | None = None,
    tolerance: float = 0,
    rel_tolerance: float = 0,
    u_cal: float = 0,
    p: float = 0.95,
    method: str = "cos2",
    independent: bool = False,
    db: str | None = None,
    rate: float | None = None,
    remove: str | Iterable[str] = (),
    rails: tuple[float, float] | None = None,
    despike: bool = False,
    u_wander: float = 0,
    angle: float | None = None,
    moving: bool = False,
    pool: bool = False,
    spec: tuple[float | None, float | None] | None = None,
) -> Analysis:
    """Evaluate readings, given in the order taken or as `read_readings` returned them.

    The arguments up to `independent` are those of the board's `Meter` and its `result`, but `step` is
    found from the readings unless given. `db` is "power" or "field" for the energy mean of levels.
    `rate` is in readings per second. `remove` names any of "drift", "periodic" and "outliers".
    `rails`, `despike`, `u_wander` and `moving` are a Meter's too. `angle` is an `AngleMeter`'s period.
    Readings in separate groups, or at uneven times, have no single interval unless you `pool` them.
    `spec` is (low, high), for the `conformity`; None leaves a side open.

    >>> print(analyze([4.87, 4.91, 4.85, 5.02, None, 4.78], unit="mV").result)
    (4.89 ± 0.11) mV, 95 %
    """
    found = readings if isinstance(readings, Readings) else _from_array(readings)
    if unit is None:
        unit = found.unit if scale == 1 else ""  # Scaled readings are no longer in the file's unit.
    name = found.name if name is None else name
    settings = Settings(
        name,
        unit,
        scale,
        offset,
        step,
        limits,
        tolerance,
        rel_tolerance,
        u_cal,
        rails,
        despike,
        u_wander,
        angle,
        moving,
    )
    options = Options(settings, p, method, independent, db, rate, remove, pool, spec)  # type: ignore[arg-type]
    return worded(*analyse_readings(found, options))


def _from_array(readings: ArrayLike) -> Readings:
    try:
        given = np.ma.filled(readings.astype(float), np.nan) if np.ma.isMaskedArray(readings) else readings
        values = np.array(given, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise CosureError(
            f"the readings must be a sequence of numbers ({error}); for a file, use analyze_file"
        ) from None
    if values.ndim != 1 or values.size == 0:
        raise CosureError(f"the readings must be one column of numbers, not an array of shape {values.shape}")
    kinds, lines = np.full(values.size, Kind.READING, np.int8), np.arange(1, values.size + 1)
    found = sort_out(kinds, values, lines, 0, "the array")
    offered = np.asarray(readings)
    kind = (
        np.array(offered[np.isfinite(values)].tolist()) if offered.dtype == object else offered
    ).dtype.kind
    digest = hashlib.sha256(values.astype("<f8").tobytes()).hexdigest()
    return replace(found, integers=kind in "iub", truth=kind == "b", source="an array", sha256=digest)


def analyze_file(
    source: str | os.PathLike[str], column: str | int | None = None, **options: Any
) -> list[Analysis]:
    """Evaluate a file of readings, or each meter and formula of a log; "-" is standard input.

    It takes the options of `read_readings` and of `analyze`. With the `column` "all", it evaluates every
    column of readings. A log's meters keep their own settings, apart from those that are given and not None.
    """
    return analyses_in(source, column, options, of_meter)


def of_meter(meter: "MeterLog", skip: int, given: dict[str, Any]) -> Analysis:
    """What reads logs is loaded only for them."""
    from .logged import analyse_log

    return analyse_log(meter, skip, given)


def analyses_in(
    source: str | os.PathLike[str],
    column: str | int | None,
    options: dict[str, Any],
    of_meter: Callable[["MeterLog", int, dict[str, Any]], Analysis],
) -> list[Analysis]:
    """`analyze_file`, with a choice of how a log's meters are evaluated."""
    given = {name: value for name, value in options.items() if value is not None}
    reading = {name: given.pop(name) for name in READING_OPTIONS if name in given}
    given["pool"] = reading.get("pool", False)
    _options(**given)  # Refuse a bad option before a long read.
    found = read_contents(source, column, **reading)
    if "name" in given and len(found.series) > 1:
        raise CosureError("one name would not tell the columns apart: leave out --name")
    with naming(found.name):
        analyses = [analyze(readings, **given) for readings in found.series]
        if found.meters:
            given = {"period" if name == "angle" else name: value for name, value in given.items()}
            skip = reading.get("skip", 0)
            analyses = [of_meter(meter, skip, given) for meter in found.meters]
    return [replace(analysis, source=found.name, sha256=found.sha256) for analysis in analyses]


def _options(angle: float | None = None, **given: Any) -> Options:
    """From the arguments of `analyze`."""
    names = {each.name for each in fields(Settings)} - {"period"}
    own = {name: given.pop(name) for name in names & given.keys()}
    return Options(Settings(**own, period=angle), **given)
