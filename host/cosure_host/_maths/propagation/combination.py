"""A formula's uncertainty from its inputs, in the PC's own code. docs/reference/formulas.md has the rules."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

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
    """`budget` has what each input adds to u."""

    u: float
    k: float
    U: float
    dof: float
    budget: list[float]


def _bound(inputs: list[Input], which: int) -> tuple[float, float]:
    """The worse of the same error and independent ones, and the part of it that is uniform."""
    same = abs(math.fsum(each.slope * each.shared[which] for each in inputs))
    apart = math.hypot(*(each.slope * each.bounds[which] for each in inputs))
    peak = max(abs(each.slope) * each.peaks[which] for each in inputs)
    if same <= apart:
        return apart, peak
    return same, max(peak, min(same, math.sqrt(2 * (same**2 - apart**2))))


def _owners_errors(inputs: list[Input]) -> tuple[float, float, float]:
    """Of what one owner's inputs may share: u, a curve's estimated part, and the largest uniform part."""
    columns = zip(*([each.slope * size for size in each.common] for each in inputs), strict=True)
    common = [abs(math.fsum(column)) for column in columns]
    if inputs[0].curve:
        (scatter, _), (reference, _) = _bound(inputs, 0), _bound(inputs, 1)
        estimated = math.hypot(scatter, *common)
        return math.hypot(estimated, reference), estimated, 0.0
    (resolution, uniform_resolution), (tolerance, uniform_tolerance) = _bound(inputs, 0), _bound(inputs, 1)
    gain, calibration = common
    return (
        math.hypot(resolution, tolerance + gain, calibration),
        0.0,
        max(uniform_resolution, uniform_tolerance + gain),
    )


def own_u(each: Input) -> float:
    """The standard uncertainty of the input itself, in its own units."""
    total, _, _ = _owners_errors([replace(each, slope=1.0)])
    return math.hypot(each.noise, each.normal, total)


def combine(inputs: list[Input], p: float) -> Combination:
    budget = [abs(each.slope) * math.hypot(each.noise, each.normal) for each in inputs]
    estimates = [(abs(each.slope) * each.noise, each.k, each.dof) for each in inputs]
    owners = defaultdict(list)
    for place, each in enumerate(inputs):
        owners[each.owner].append(place)
    uniform = 0.0
    for places in owners.values():
        members = [inputs[place] for place in places]
        total, estimated, largest = _owners_errors(members)
        uniform = max(uniform, largest)
        if estimated:
            estimates.append((estimated, student(p, members[0].dof), members[0].dof))
        claimed = math.hypot(*(each.type_b for each in members))
        for place in places if claimed else ():
            budget[place] = math.hypot(budget[place], total * inputs[place].type_b / claimed)

    u, z = math.hypot(*budget), student(p, math.inf)
    if not u:
        return Combination(0.0, z, 0.0, INFINITE_DOF, budget)
    shares = [(size / u, k, dof) for size, k, dof in estimates if size]
    noise = math.hypot(*(share for share, _, _ in shares))
    k = z + sum((share / noise) ** 4 * (k - z) for share, k, _ in shares)
    dof = 1 / max(sum(share**4 / dof for share, _, dof in shares), 1 / INFINITE_DOF)
    rest = max(1 - noise**2 - (uniform / u) ** 2, 0)
    k = normal_uniform_half_width(p, math.sqrt((noise * k / z) ** 2 + rest), math.sqrt(3) * uniform / u)
    return Combination(u, k, k * u, dof, budget)
