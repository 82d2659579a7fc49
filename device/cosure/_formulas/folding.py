"""Folding keeps a long formula short: its oldest inputs are added up into one lump for each owner.

That is exact unless a formula later holds both a lump and something inside it. Such a pair counts as fully
correlated. A lump's mark, of fixed size, tells them; it errs only towards "may be inside".
"""

from collections import namedtuple

from .._evaluate import INFINITE_DOF, student
from .budget import Input, doubts_of, has_overlap, laws, members_of, norm, summed, unshared, with_own

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# What a lump holds: the range of the serial numbers, and a bit for each modulo `_MARK_BITS`. With its
# many divisors, totals that a steady loop feeds by turns never have a bit in common.
_Mark = namedtuple("_Mark", "first last bits")
_MARK_BITS = 840
_RECENT = 8  # So many inputs are never folded.
_MOST_OWNERS = 32


def _mark(each: Input) -> "Any":
    return each.mark or _Mark(each.serial, each.serial, 1 << each.serial % _MARK_BITS)


def _may_overlap(lump: Input, other: Input) -> bool:
    if not (other.mark or other.was_folded):
        return False
    a, b = lump.mark, _mark(other)
    return a.first <= b.last and b.first <= a.last and a.bits & b.bits != 0


def with_overlaps(inputs: list, members: list) -> list:
    """`members`, with errors that may overlap so enlarged that their squares add up to their sum's square."""
    sizes = [abs(slope) * (errors.noise + errors.normal + sum(errors.bounds)) for errors, slope in members]
    gains = [1.0] * len(inputs)  # Of the variances.
    for i, lump in enumerate(inputs):
        if not (lump.mark and sizes[i]):
            continue
        near = [j for j, other in enumerate(inputs) if j != i and sizes[j] and _may_overlap(lump, other)]
        plain = [j for j in near if not inputs[j].mark]  # These are independent of each other.
        for block in [plain] + [[j] for j in near if j > i and inputs[j].mark]:
            ratio = norm([sizes[j] for j in block]) / sizes[i]
            gains[i] += ratio
            for j in block if ratio else ():
                gains[j] += 1 / ratio
    return [(_enlarged(errors, gain**0.5), slope) for (errors, slope), gain in zip(members, gains)]


def _enlarged(errors: "Any", gain: float) -> "Any":
    bounds = [gain * bound for bound in errors.bounds]
    return with_own(errors, gain * errors.noise, errors.k, gain * errors.normal, bounds)


def _lump(pairs: list, p: float, anonymous: bool = False) -> tuple:
    """One (input, slope) for the `pairs` of one owner. An anonymous lump shares no error with anything."""
    inputs, slopes = zip(*pairs)
    owner = inputs[0].owner
    if len(pairs) == 1 and not (anonymous and owner):
        return pairs[0]
    errors = summed(members_of(inputs, slopes, p), student(p, INFINITE_DOF))
    if anonymous:
        noise, normals, uniforms = laws(errors, owner, p)
        owner, errors = None, unshared(norm(normals + uniforms), 0, noise)
    lump = Input("earlier", None, "", owner, errors, p)
    lump.doubts = tuple(doubts_of(inputs, slopes))
    if anonymous or has_overlap(pairs):
        lump.flagged(("overlap",), 0)
    lump.used = max([each.used for each in inputs])
    first, last, bits = _mark(inputs[0])
    for each in inputs:
        each.was_folded = True
        mark = _mark(each)
        first, last, bits = min(first, mark.first), max(last, mark.last), bits | mark.bits
    lump.mark = _Mark(first, last, bits)
    return lump, 1.0


def _last_use(pair: tuple) -> int:
    each, _ = pair
    return each.used


def folded(inputs: list, slopes: list, p: float, most: int) -> tuple:
    """Inputs and slopes for the same errors, and only `most` of them, unless they have too many owners."""
    recent = list(zip(inputs, slopes))
    old: dict = {}
    while len(recent) > _RECENT and len(recent) + len(old) > most:
        pair = min(recent, key=_last_use)
        recent.remove(pair)
        old.setdefault(id(pair[0].owner), []).append(pair)
    lumps = sorted([_lump(pairs, p) for pairs in old.values()], key=_last_use)
    surplus = len(lumps) - _MOST_OWNERS + 1
    if surplus > 1:
        lumps[:surplus] = [_lump([_lump([pair], p, True) for pair in lumps[:surplus]], p)]
    pairs = lumps + recent
    return [each for each, _ in pairs], [slope for _, slope in pairs]
