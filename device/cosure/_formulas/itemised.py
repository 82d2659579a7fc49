"""A formula input by input: its budget, expression and record, as in docs/reference/formulas.md."""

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


def _labels(inputs: list) -> list:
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
    """(label, u) for each input: its own errors, and its share of what is left of its owner's."""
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
    return list(zip(_labels(inputs), sizes))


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


def _expression(steps: tuple, labels: dict) -> "str | None":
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
    return parts[0][0] if parts else None


def _numbers(values: "Any") -> tuple:
    """Not as integers, which may be too long for those who read the record."""
    return tuple([repr(float(value)) if value else "0" for value in values])


def _sizes(x: Linear, p: float) -> "Iterator[str]":
    """For each input, the fields of its uncertainty."""
    owners = {place: number for number, group in enumerate(owners_of(x.inputs)) for place in group}
    budget = by_input(x, p)
    for place, (errors, slope) in enumerate(members_of(x.inputs, x.slopes, p)):
        owner = x.inputs[place].owner
        dof = owner.dof if is_curve(owner) else errors.dof
        own = _numbers((budget[place][1], slope, errors.noise, errors.k, dof, errors.normal))
        lists = errors.bounds, errors.peaks, errors.same + errors.common
        yield (
            ',"owner":%d' % owners[place]
            + ',"u":%s,"slope":%s,"noise":%s,"k":%s,"dof":%s,"normal":%s' % own
            + ',"bounds":[%s],"peaks":[%s],"shared":[%s]'
            % tuple([",".join(_numbers(each)) for each in lists])
        )


def record_fields(formula: "Any") -> "Iterator[str]":
    """In pieces, none of which needs a long stretch of heap."""
    from .._streams.record import decimal, exact, nulled, quoted  # Which is who asks.

    f, x = formula, formula._linear
    inputs = inputs_in(x.steps) if x.inputs is None else x.inputs
    labels = _labels(inputs)
    yield nulled(',"kind":"formula","u":%r,"k":%r,"U":%r,"p":%r,"dof":%r' % (f.u, f.k, f.U, f.p, f.dof))
    text = _expression(x.steps, dict(zip(inputs, labels))) if x.value else None
    yield ',"expression":%s,"inputs":[' % quoted(text)
    for each, label, sizes in zip(inputs, labels, _sizes(x, f.p) if x.inputs else [""] * len(inputs)):
        text = '{"name":%s,"value":%s,"unit":%s,"curve":%s' % (
            quoted(label),
            decimal(*as_ratio(each.value)) if each.value else "null",
            quoted(each.unit),
            'true,"id":' + quoted(each.owner.id) if is_curve(each.owner) else "false",
        )
        if each.at:
            text += ',"at":[%s]' % ",".join([decimal(*as_ratio(value)) for value, _ in each.at])
            text += ',"slopes":[%s]' % ",".join([exact(slope) for _, slope in each.at])
        yield text + sizes + ("}" if each is inputs[-1] else "},")
    yield "]"
