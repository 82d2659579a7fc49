"""The inputs of formulas, and how their errors add up. docs/reference/formulas.md has the rules."""

from collections import namedtuple

from .. import _part
from .._checks import INFINITY
from .._evaluate import INFINITE_DOF, Terms, student

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Standard uncertainties. `noise`, with its `k` and `dof`, and `normal` are the input's alone. `same` and
# `common` are signed, and are the same errors in all inputs of one owner. Those in `same` may instead
# be independent, as `bounds`; `peaks` has the largest single part of each of those.
#            bounds, peaks and same    common
#   a Meter  resolution, tolerance     rel_tolerance, u_cal
#   a Curve  scatter, u_reference      the fit's independent errors
Errors = namedtuple("Errors", "noise k dof normal bounds peaks same common")
Noise = namedtuple("Noise", "u k dof")
ROOT_3 = 3**0.5
_NEITHER = (0, 0)
_WILD = 100  # A flagged input may be off by so many times its u, and by all of its value.


class Input:
    """A result, known value or use of a curve, whose `owner` is its Meter's settings, its Curve, or None."""

    at: "Any" = ()  # For a use of a curve: (value, the curve's slope along it) for each of its arguments.
    # For folding. The clock counts the inputs that were made, and only a lump has a mark.
    clock = 0
    mark: "Any" = None
    was_folded = False
    readings: "Any" = None  # The same object in results that may have readings in common.
    doubts: "Any" = ()  # (flag, how far off the input may be because of it)

    def __init__(
        self, name: str, value: "Any", unit: str, owner: "Any", errors: "Any", p: float = 0.95
    ) -> None:
        self.name = name
        self.value = value  # A wide number. A lump has none.
        self.unit = unit
        self.owner = owner
        self.errors = errors
        self.p = p  # Of `errors.k`.
        # Two quick sums, each never less than the u that it stands for.
        self.unshared = errors.noise + errors.normal
        self.size = self.unshared + sum(errors.bounds) + sum(map(abs, errors.same))
        self.size += sum(map(abs, errors.common))
        self.serial = self.used = Input.clock = Input.clock + 1

    def flagged(self, flags: "Any", magnitude: float) -> None:
        """`magnitude` is the input's value, or the size of what it could have been."""
        self.doubts += tuple([(flag, abs(magnitude) + _WILD * self.size) for flag in flags])

    def errors_at(self, p: float) -> "Any":
        """The errors, with the coverage factor for `p`."""
        errors = self.errors
        if p == self.p:
            return errors
        k = errors.k * student(p, errors.dof) / student(self.p, errors.dof)
        return with_own(errors, errors.noise, k, errors.normal, errors.bounds)


def with_own(errors: "Any", noise: float, k: float, normal: float, bounds: "Any") -> "Any":
    """`errors`, with others in place of those that are not shared."""
    return Errors(noise, k, errors.dof, normal, bounds, errors.peaks, errors.same, errors.common)


def unshared(normal: float, uniform: float = 0, noise: tuple = (0, 0, INFINITE_DOF)) -> "Any":
    """Errors that no other input has. `noise` is (u, k, dof)."""
    u, k, dof = noise
    bounds = (0, uniform)
    return Errors(u, k, dof, normal, bounds, bounds, _NEITHER, _NEITHER)


def of_result(result: "Any", value: "Any") -> Input:
    settings = result._settings
    if result.u is None:
        return Input(result.name, value, result.unit, None, unshared(0))
    # Copies: the result's own floats lie strewn over the heap, which a long formula would keep split.
    terms = Terms(*[term + 0 for term in result._terms])
    per_bound = terms.tolerance and 1 / ROOT_3  # The published methods leave the tolerances out.
    bounds = (terms.resolution, settings.tolerance * per_bound)
    common = (settings.rel_tolerance * result.mean * per_bound, terms.calibration)
    errors = Errors(terms.noise, terms.k, terms.dof, terms.wander, bounds, bounds, bounds, common)
    owner = settings if any(bounds + common) else None  # Those that share nothing fold into one lump.
    new = Input(result.name, value, result.unit, owner, errors, result.p)
    new.readings = result._readings
    if result.flags:  # A reading that is clipped or stuck at 0 may be off by the whole range.
        rails = [abs(end * settings.scale) for end in settings.rails or () if abs(end) < INFINITY]
        new.flagged(result.flags, max([abs(result.mean)] + rails))
    return new


def doubts_of(inputs: "Any", slopes: "Any") -> list:
    """(flag, how far off it may put the sum) for each flag of the inputs."""
    flags: list = []
    totals: dict = {}
    for each, slope in zip(inputs, slopes):
        for flag, doubt in each.doubts if slope else ():
            if flag not in flags:
                flags.append(flag)
            totals[flag] = totals.get(flag, 0) + abs(slope) * doubt
    return [(flag, totals[flag]) for flag in flags]


def has_overlap(pairs: "Any") -> bool:
    """May these (input, slope) share an error that is taken as independent, so that u is too small?

    Readings in common do that only where the slopes have the same sign.
    """
    seen = []
    for each, slope in pairs:
        if slope:
            use = (each.readings, slope > 0)
            if each.readings and use in seen:
                return True
            seen.append(use)
    return False


def is_curve(owner: "Any") -> bool:
    return callable(owner)


def norm(sizes: "Any") -> float:
    """The root sum of squares, with no square that could overflow or underflow."""
    unit = max(map(abs, sizes), default=0)
    return unit and unit * sum([(size / unit) ** 2 for size in sizes if size]) ** 0.5


def _pooled(noises: list, z: float) -> tuple:
    """Independent noises, each (u, k, dof), as one. `z` is the normal law's factor.

    Welch and Satterthwaite's weights give dof. The same weights give what k exceeds z by, which keeps
    each input's own k where it dominates, and errs on the safe side at one or two degrees of freedom.
    """
    u = norm([size for size, _, _ in noises])
    excess = per_dof = 0.0
    for size, k, dof in noises:
        if size:
            weight = (size / u) ** 4
            excess += weight * (k - z)
            per_dof += weight / dof
    return u, z + excess, 1 / per_dof if u else INFINITE_DOF


def summed(members: list, z: float) -> "Any":
    """The Errors of a sum over one owner's inputs. Each member is (errors, slope)."""
    noise, k, dof = _pooled([(slope * errors.noise, errors.k, errors.dof) for errors, slope in members], z)
    normal = norm([slope * errors.normal for errors, slope in members])
    bounds = [norm([slope * errors.bounds[i] for errors, slope in members]) for i in (0, 1)]
    peaks = [max([abs(slope) * errors.peaks[i] for errors, slope in members]) for i in (0, 1)]
    shared = [[slope * size for size in errors.same + errors.common] for errors, slope in members]
    totals = tuple(map(sum, zip(*shared)))
    return Errors(noise, k, dof, normal, bounds, peaks, totals[:2], totals[2:])


def laws(errors: "Any", owner: "Any", p: float) -> tuple:
    """One owner's summed errors as independent parts: a Noise, normal sizes and uniform sizes."""
    if is_curve(owner):  # The fit and the scatter rest on the same residuals, so they are one estimate.
        scatter, reference = [max(errors.bounds[i], abs(errors.same[i])) for i in (0, 1)]
        return Noise(norm((scatter,) + errors.common), student(p, owner.dof), owner.dof), [reference], []
    relative, calibration = errors.common
    normals = [errors.normal, calibration]
    uniforms = []
    for i, gain in enumerate((0, abs(relative))):  # A Meter adds its two tolerances as they stand.
        same = abs(errors.same[i])
        worse = max(same, errors.bounds[i])
        if worse or gain:
            # The same error in all is uniform; of independent ones, only the largest counts as such.
            lead = 2 - 2 * (errors.bounds[i] / worse) ** 2 if worse else 0
            uniform = max(errors.peaks[i], same * min(lead, 1) ** 0.5) + gain
            worse += gain
            uniforms.append(uniform)
            normals.append(worse * max(1 - (uniform / worse) ** 2, 0) ** 0.5)
    return Noise(errors.noise, errors.k, errors.dof), normals, uniforms


# The sum over all owners.


def members_of(inputs: "Any", slopes: "Any", p: float) -> list:
    """(errors, slope) for each input, ready to be added up."""
    members = [(each.errors_at(p), slope) for each, slope in zip(inputs, slopes)]
    return _part("_folding").with_overlaps(inputs, members) if any(x.mark for x in inputs) else members


def owners_of(inputs: list) -> list:
    """For each owner, the places of its inputs. Equal settings do not make two Meters one."""
    ids = [id(each.owner) for each in inputs]
    firsts = [owner for place, owner in enumerate(ids) if ids.index(owner) == place]
    return [[place for place, owner in enumerate(ids) if owner == first] for first in firsts]


def terms_of(inputs: list, slopes: list, p: float) -> "Any":
    """The budget as a result's Terms: the largest uniform part as `tolerance`, the rest as `calibration`."""
    z = student(p, INFINITE_DOF)
    members = members_of(inputs, slopes, p)
    noises = []
    normals = []
    uniforms = [0]
    for group in owners_of(inputs):
        noise, normal, uniform = laws(summed([members[i] for i in group], z), inputs[group[0]].owner, p)
        noises.append(noise)
        normals += normal
        uniforms += uniform
    uniforms.sort()
    noise, k, dof = _pooled(noises, z)
    return Terms(noise, k, dof, 0, uniforms.pop(), norm(normals + uniforms), 0)
