"""Records as the windows that the mathematics takes."""

import math
from dataclasses import fields, replace
from functools import lru_cache
from typing import Any

import numpy as np

from .._maths.meter import evaluation
from .._maths.meter.angles import Vectors
from .._maths.meter.statistics import FLOATS, INTEGERS, TRUTHS, Sums, Table, of_sums
from .._maths.meter.windows import BLANK, Learned, Rule, Windows
from .alike import Alike
from .records import Record


def _table(records: Alike, prefix: str, extremes: Any, kind: Any = FLOATS) -> Table:
    sums = {each.name: records[prefix + each.name] for each in fields(Sums) if prefix + each.name in records}
    return of_sums(np.array(records["n"]), Sums(**sums), extremes, kind)


def _kind(exponent: int, lowest: float, highest: float) -> int:
    if exponent or type(lowest) is float:
        return FLOATS
    return TRUTHS if type(lowest) is type(highest) is bool else INTEGERS


def _vectors(records: Alike, own: Table) -> Vectors:
    direction, resultant = (records.exact(records[key]).astype(float) for key in ("direction", "resultant"))
    if np.isnan(direction + resultant)[own.n > 0].any():
        raise ValueError("angles need a direction and a resultant")
    first = [
        origin / (1 << power) for origin, power in zip(records["origin"], records["exponent"], strict=True)
    ]
    return Vectors(*np.where(own.n > 0, np.array([first, direction, resultant]), 0))


@lru_cache(1)  # One check after another asks for the same.
def windows_in(records: Alike) -> Windows:
    """Impossible sums are a ValueError."""
    kinds = list(map(_kind, records["exponent"], records["lowest"], records["highest"]))
    own = _table(records, "", [records.exact(records[key]) for key in ("lowest", "highest")], kinds)
    windows = Windows(own, np.array(records["rejected"]))
    if records.first["cosure"] > 3:
        learned = Learned.of([each or BLANK for each in records["learned"]])
        clipped = np.array(["clipped" in flags for flags in records["flags"]]) & (windows.rejected > 0)
        windows = replace(windows, learned=learned, clipped=clipped)
    if "linear_size" in records:  # Its extremes are not sent.
        ends = np.array([own.lowest, own.highest], float)
        if "period" in records:
            windows = replace(windows, vectors=(vectors := _vectors(records, own)))
            phases = math.tau * (ends - vectors.first) / records.first.exact(records.first["turn"])
            ends = np.sin(np.clip(phases - vectors.direction, -math.pi / 2, math.pi / 2))
        else:
            ends = evaluation.linear_readings(ends, records.first.settings(), records.first["alpha"])
        windows = replace(
            windows, linear=_table(records, "linear_", np.sort(np.where(own.n > 0, ends, 0), axis=0))
        )
    duration = records.numbers("duration_ms")
    return windows.timed(duration / 1000, duration, records.numbers("period_ms"))


def rule_of(record: Record) -> Rule:
    """By which the board judged it."""
    how = record.exact(record["p"]), record["method"], record["independent"], record.get("alpha")
    return Rule(*how, rounding=2.0 ** (1 - record["bits"]))
