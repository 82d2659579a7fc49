"""A formula input by input: its budget, expression and record, as in docs/reference/formulas.md."""

from gc import collect

from .._checks import CPYTHON
from .._evaluate import INFINITE_DOF, student
from .budget import is_curve, laws, members_of, norm, owners_of, summed, with_own
from .linear import Linear, as_ratio, inputs_in

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

# A part of an expression is its text, and the rank of its last sign. A part of too low a rank needs brackets.
_RANKS = {"+": 1, "-": 1, "*": 2, "/": 2, "**": 3}
_NEGATIVE = 2
_WHOLE = 4


def labels_of(inputs: list) -> list:
    """The inputs' names, with a number where two have the same, or one has none."""
    names = [each.name for each in inputs]
    labels: list = []
    for name in names:
        label = name
        number = 0
        while not label or label in labels or names.count(label) > (not number):
            number += 1
            label = "%s %d" % (name or "input", number)
        labels.append(label)
    return labels


def by_input(x: Linear, p: float) -> list:
    """The u of each input: its own errors, and its share of what is left of its owner's."""
    z = student(p, INFINITE_DOF)
    inputs = x.inputs
    members = members_of(inputs, x.slopes, p)
    sizes = [norm((slope * errors.noise, slope * errors.normal)) for errors, slope in members]
    for group in owners_of(inputs):
        owned = [members[i] for i in group]
        common = [(with_own(errors, 0, z, 0, errors.bounds), slope) for errors, slope in owned]
        noise, normals, uniforms = laws(summed(common, z), inputs[group[0]].owner, p)
        left = norm([noise.u] + normals + uniforms)
        if left:
            claims = [abs(slope) * norm(tuple(errors.bounds) + errors.common) for errors, slope in common]
            share = left / (norm(claims) or 1)
            for i, claim in zip(group, claims):
                sizes[i] = norm((sizes[i], claim * share))
    return sizes


def _as_word(label: str) -> str:
    """What is not a plain word goes in quotes, so that it cannot pass for arithmetic."""
    if label[0] > "9" and all(c == "_" or (c < "~" and (c.isalpha() or c.isdigit())) for c in label):
        return label
    return "'%s'" % label.replace("'", "''")


def _bracketed(part: tuple, least: int) -> str:
    text, rank = part
    return text if rank >= least else "(%s)" % text


def _joined(left: tuple, sign: str, right: tuple) -> tuple:
    rank = _RANKS[sign]
    if left == ("0", _WHOLE) and rank == 1:  # The start of a sum, or a change of sign.
        return right if sign == "+" else ("-" + _bracketed(right, _NEGATIVE + 1), _NEGATIVE)
    return " ".join((_bracketed(left, rank + (sign == "**")), sign, _bracketed(right, rank + 1))), rank


def _expression(steps: tuple, labels: dict) -> str:
    parts: list = []
    for step in steps:
        if step in _RANKS:
            parts[-2:] = [_joined(parts[-2], step, parts[-1])]
        elif isinstance(step, (int, float)):
            parts.append((repr(step), _NEGATIVE if step < 0 else _WHOLE))
        else:  # A function, a curve, or an input with no arguments.
            text = _as_word(labels.get(step, step))
            count = len(step.at) if step in labels else 2 if step == "atan2" else 1
            if count:
                text += "(%s)" % ", ".join([argument for argument, _ in parts[-count:]])
            parts[len(parts) - count :] = [(text, _WHOLE)]
    return parts[0][0] if parts else ""


def _numbers(values: "Any") -> tuple:
    """Not as integers, which may be too long for those who read the record."""
    return tuple([repr(float(value)) if value else "0" for value in values])


def _sizes(member: tuple, u: float, dof: float) -> "Iterator[str]":
    errors, slope = member
    own = (u, slope, errors.noise, errors.k, dof, errors.normal)
    yield ',"u":%s,"slope":%s,"noise":%s,"k":%s,"dof":%s,"normal":%s' % _numbers(own)
    for key, sizes in (
        ("bounds", errors.bounds),
        ("peaks", errors.peaks),
        ("shared", errors.same + errors.common),
    ):
        yield ',"%s":[%s]' % (key, ",".join(_numbers(sizes)))


def record_fields(formula: "Any") -> "Iterator[str]":
    """In pieces, none of which needs a long stretch of heap."""
    from .._streams.record import decimal, exact, nulled, quoted  # Which is who asks.

    f, x = formula, formula._linear
    inputs = inputs_in(x.steps) if x.inputs is None else x.inputs
    labels = labels_of(inputs)
    yield nulled(',"kind":"formula","u":%r,"k":%r,"U":%r,"p":%r,"dof":%r' % (f.u, f.k, f.U, f.p, f.dof))
    text = _expression(x.steps, dict(zip(inputs, labels))) if x.value else ""
    yield ',"expression":' + ('"' if text else "null")
    for start in range(0, len(text), 32):
        yield quoted(text[start : start + 32])[1:-1]
    yield '"' * bool(text) + ',"inputs":['
    if x.inputs:
        members, budget = members_of(inputs, x.slopes, f.p), by_input(x, f.p)
        owners = {place: number for number, group in enumerate(owners_of(inputs)) for place in group}
    for place, each in enumerate(inputs):
        yield '{"name":%s,"value":%s,"unit":%s,"curve":%s' % (
            quoted(labels[place]),
            decimal(*as_ratio(each.value)) if each.value else "null",
            quoted(each.unit),
            'true,"id":' + quoted(each.owner.id) if is_curve(each.owner) else "false",
        )
        if each.at:
            yield ',"at":[%s]' % ",".join([decimal(*as_ratio(value)) for value, _ in each.at])
            yield ',"slopes":[%s]' % ",".join([exact(slope) for _, slope in each.at])
        if x.inputs:
            yield ',"owner":%d' % owners[place]
            dof = (each.owner if is_curve(each.owner) else each.errors).dof
            yield from _sizes(members[place], budget[place], dof)
        yield "}" if each is inputs[-1] else "},"
        if not CPYTHON:  # So the pieces lie together, and leave a stretch in which to join them.
            collect()
    yield "]"
