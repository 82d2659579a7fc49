"""A formula's uncertainty from its inputs, in the PC's own code. docs/reference/formulas.md has the rules."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..meter.factors import normal_uniform_half_width, student
from ..meter.result import INFINITE_DOF


@dataclass(frozen=True)
class Input:
    """One item of a record's `inputs`."""

    owner: int
    curve: bool
    slope: float
    noise: float
    k: float
    dof: float
    normal: float
    bounds: list[float]
    peaks: list[float]
    shared: list[float]

    @property
    def common(self) -> list[float]:
        """The errors that are surely shared. `shared` begins with the `bounds`, which only may be."""
        return self.shared[len(self.bounds) :]

    @property
    def type_b(self) -> float:
        """What the errors that may be shared would add to u, if this were the only input."""
        return abs(self.slope) * math.hypot(*self.bounds, *self.common)


@dataclass(frozen=True)
class Combination:
    """`budget` has what each input adds to u.

    The law behind U has three parts, as standard uncertainties: the pooled `noise`, with its own factor and
    degrees of freedom; the largest `uniform` term; and the rest of u, which is normal.
    """

    u: float
    k: float
    U: float
    dof: float
    budget: list[float]
    noise: float
    noise_k: float
    noise_dof: float
    uniform: float


def _bound(inputs: list[Input], which: int) -> tuple[float, float]:
    """The worse of the same error and independent ones, and the part of it that is uniform."""
    same = abs(math.fsum(each.slope * each.shared[which] for each in inputs))
    apart = math.hypot(*(each.slope * each.bounds[which] for each in inputs))
    peak = max(abs(each.slope) * each.peaks[which] for each in inputs)
    if same <= apart:
        return apart, peak
    return same, max(peak, min(same, math.sqrt(2 * (same**2 - apart**2))))


class _Shared(NamedTuple):
    """What one owner's inputs may share, by kind; then a curve's estimate and the largest uniform part."""

    resolution: float
    tolerance: float
    calibration: float
    estimated: float = 0.0
    uniform: float = 0.0

    @property
    def u(self) -> float:
        return math.hypot(self.resolution, self.tolerance, self.calibration)


def _by_owner(inputs: list[Input]) -> list[list[int]]:
    """The places of each owner's inputs."""
    owners = defaultdict(list)
    for place, each in enumerate(inputs):
        owners[each.owner].append(place)
    return list(owners.values())


def _shared(inputs: list[Input]) -> _Shared:
    columns = zip(*([each.slope * size for size in each.common] for each in inputs), strict=True)
    common = [abs(math.fsum(column)) for column in columns]
    if inputs[0].curve:
        (scatter, _), (reference, _) = _bound(inputs, 0), _bound(inputs, 1)
        estimated = math.hypot(scatter, *common)
        return _Shared(0.0, 0.0, math.hypot(estimated, reference), estimated)
    (resolution, uniform_resolution), (tolerance, uniform_tolerance) = _bound(inputs, 0), _bound(inputs, 1)
    gain, calibration = common
    uniform = max(uniform_resolution, uniform_tolerance + gain)
    return _Shared(resolution, tolerance + gain, calibration, uniform=uniform)


def own_u(each: Input) -> float:
    """The standard uncertainty of the input itself, in its own units."""
    return math.hypot(each.noise, each.normal, _shared([replace(each, slope=1.0)]).u)


def by_kind(inputs: list[Input]) -> dict[str, float]:
    """u as the terms of a result's budget. Curves, and the `u` of known values, count as calibration."""
    terms = defaultdict(list)
    for each in inputs:
        is_measured = each.noise or each.bounds[0]
        terms["noise"].append(each.slope * each.noise)
        terms["wander" if is_measured else "calibration"].append(each.slope * each.normal)
    for places in _by_owner(inputs):
        shared = _shared([inputs[place] for place in places])
        for kind in "resolution", "tolerance", "calibration":
            terms[kind].append(getattr(shared, kind))
    return {
        kind: math.hypot(*terms[kind])
        for kind in ("noise", "resolution", "tolerance", "calibration", "wander")
    }


def combine(inputs: list[Input], p: float) -> Combination:
    budget = [abs(each.slope) * math.hypot(each.noise, each.normal) for each in inputs]
    estimates = [(abs(each.slope) * each.noise, each.k, each.dof) for each in inputs]
    uniform = 0.0
    for places in _by_owner(inputs):
        members = [inputs[place] for place in places]
        shared = _shared(members)
        uniform = max(uniform, shared.uniform)
        if shared.estimated:
            estimates.append((shared.estimated, student(p, members[0].dof), members[0].dof))
        claimed = math.hypot(*(each.type_b for each in members))
        for place in places if claimed else ():
            budget[place] = math.hypot(budget[place], shared.u * inputs[place].type_b / claimed)

    u, z = math.hypot(*budget), student(p, math.inf)
    if not u:
        return Combination(0.0, z, 0.0, INFINITE_DOF, budget, 0.0, z, INFINITE_DOF, 0.0)
    shares = [(size / u, k, dof) for size, k, dof in estimates if size]
    noise = math.hypot(*(share for share, _, _ in shares))
    noise_k = z + sum((share / noise) ** 4 * (k - z) for share, k, _ in shares)
    noise_dof = 1 / max(sum((share / noise) ** 4 / dof for share, _, dof in shares), 1 / INFINITE_DOF)
    dof = noise_dof / max(noise**4, noise_dof / INFINITE_DOF)
    sigma = math.sqrt((noise * noise_k / z) ** 2 + max(1 - noise**2 - (uniform / u) ** 2, 0))
    k = normal_uniform_half_width(p, sigma, math.sqrt(3) * uniform / u)
    return Combination(u, k, k * u, dof, budget, noise * u, noise_k, noise_dof, uniform)
