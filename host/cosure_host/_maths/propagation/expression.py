"""A formula's value and slopes from its expression, each with a bound on what rounding may have done to it.

The text is parsed and never run. docs/reference/formulas.md has its grammar.
"""

import ast
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice, product
from operator import sub
from typing import NamedTuple

MOST_DEPTH = 128  # A board writes no more values and operators than this.
MOST_SYMBOLS = 4 * MOST_DEPTH  # With their brackets and commas.
_SYMBOL = re.compile(
    r"""(?P<number>[0-9]+(?:\.[0-9]*)?(?:e[-+]?[0-9]+)?)
      | (?P<name>[A-Za-z_][A-Za-z0-9_]*)
      | (?P<quoted>(?:'[^']*')+)
      | (?P<sign>\*\*|[-+*/(),])
      | (?P<stray>[^ ])""",
    re.VERBOSE,
)
_DOUBLE = 2.0**-51  # The PC's own rounding, and more than that of the 60 bits in which a board adds.


class BadExpression(ValueError):
    """No board writes this text for these inputs. The message says what was expected."""

    def __init__(self, expected: str = "arithmetic on the record's inputs") -> None:
        super().__init__(expected)


class Unresolved(ArithmeticError):
    """A step is within rounding of a pole or of the end of its domain, so nothing can be said of it."""


class Rounded(NamedTuple):
    """A board's figure may be up to `error` from `value`."""

    value: float
    error: float = 0.0

    def admits(self, stated: float) -> bool:
        return abs(stated - self.value) <= self.error


@dataclass(frozen=True)
class CurveUse:
    """What a record states of one use of a curve: its arguments, and its slope along each."""

    at: list[float]
    slopes: list[float]


class Evaluation(NamedTuple):
    """`slopes` are by the name of the input."""

    value: Rounded
    slopes: dict[str, Rounded]


class _Rule(NamedTuple):
    """`apply` gives a step's value and then its slopes. A step not `in_floats` has 60 bits."""

    arity: int
    apply: Callable[..., tuple[float, ...]]
    in_floats: bool = False


def _power(base: float, exponent: float) -> tuple[float, ...]:
    if base < 0 and math.isclose(exponent, round(exponent), rel_tol=1e-5):
        exponent = round(exponent)
    value = math.pow(base, exponent)
    return value, exponent and exponent * math.pow(base, exponent - 1), base and value * math.log(abs(base))


_RULES: dict[type | str, _Rule] = {
    ast.Add: _Rule(2, lambda a, b: (a + b, 1, 1)),
    ast.Sub: _Rule(2, lambda a, b: (a - b, 1, -1)),
    ast.Mult: _Rule(2, lambda a, b: (a * b, b, a)),
    ast.Div: _Rule(2, lambda a, b: (a / b, 1 / b, -a / b / b)),
    ast.USub: _Rule(1, lambda a: (-a, -1)),
    ast.Pow: _Rule(2, _power, True),
    "abs": _Rule(1, lambda a: (abs(a), math.copysign(1, a))),
    "log": _Rule(1, lambda a: (math.log(a), 1 / a), True),
    "exp": _Rule(1, lambda a: (math.exp(a), math.exp(a)), True),
    "sqrt": _Rule(1, lambda a: (math.sqrt(a), 0.5 / math.sqrt(a) if a else math.inf), True),
    "sin": _Rule(1, lambda a: (math.sin(a), math.cos(a)), True),
    "cos": _Rule(1, lambda a: (math.cos(a), -math.sin(a)), True),
    "atan2": _Rule(2, lambda y, x: (math.atan2(y, x), x / (r := math.hypot(x, y)) / r, -y / r / r), True),
}


class _Parsed(NamedTuple):
    """In the tree, each number and name is `_N`, where N is its place in `symbols`."""

    tree: ast.expr
    symbols: dict[str, re.Match[str]]


@lru_cache(256)
def _parsed(text: str) -> _Parsed:
    """Python's parser sees only signs and names of our own, so what a user named an input stays text."""
    symbols = {
        f"_{place}": each for place, each in enumerate(islice(_SYMBOL.finditer(text), MOST_SYMBOLS + 1))
    }
    if len(symbols) > MOST_SYMBOLS or any(each["stray"] for each in symbols.values()):
        raise BadExpression
    try:
        tree = ast.parse(" ".join(each["sign"] or key for key, each in symbols.items()), mode="eval")
    except (SyntaxError, RecursionError, MemoryError):
        raise BadExpression from None
    return _Parsed(tree.body, symbols)


def _name(symbol: re.Match[str]) -> str:
    return symbol["quoted"][1:-1].replace("''", "'") if symbol["quoted"] else symbol[0]


@dataclass(frozen=True)
class _Evaluator:
    symbols: Mapping[str, re.Match[str]]
    values: Mapping[str, float]
    curves: Mapping[str, CurveUse]
    rounding: float  # Of one step in the board's floats, or of printing one, as a share.
    least: float  # What those floats take for 0.

    def __call__(self, node: ast.expr, depth: int = 0) -> Evaluation:
        if depth > MOST_DEPTH:
            raise BadExpression
        step: type | str
        match node:
            case ast.Name(key):
                return self._leaf(self.symbols[key])
            case ast.BinOp(left, sign, right):
                step, operands = type(sign), [left, right]
            case ast.UnaryOp(sign, operand):
                step, operands = type(sign), [operand]
            case ast.Call(ast.Name(key), operands, []):
                step = _name(self.symbols[key])
            case _:
                raise BadExpression
        found = [self(each, depth + 1) for each in operands]
        if isinstance(step, str) and step in self.curves:
            return self._curve(step, found)
        if step not in _RULES or _RULES[step].arity != len(found):
            raise BadExpression
        if step is ast.Div and 0 < 4 * found[1].value.error >= abs(found[1].value.value):
            raise Unresolved
        value, *slopes = self._step(_RULES[step], [each.value for each in found])
        return Evaluation(value, self._chained(found, slopes))

    def _leaf(self, symbol: re.Match[str]) -> Evaluation:
        if text := symbol["number"]:
            value = float(text)
            return Evaluation(Rounded(value, (_DOUBLE if text.isdigit() else self.rounding) * value), {})
        if (name := _name(symbol)) not in self.values:
            raise BadExpression
        value = self.values[name]
        return Evaluation(Rounded(value, _DOUBLE * abs(value)), {name: Rounded(1)})

    def _curve(self, name: str, operands: list[Evaluation]) -> Evaluation:
        """A record holds the curve only at one place: that must be where the expression uses it."""
        use, value = self.curves[name], self.values[name]
        if not len(operands) == len(use.at) == len(use.slopes):
            raise BadExpression
        for operand, at in zip(operands, use.at, strict=True):
            if abs(at - operand.value.value) > operand.value.error + _DOUBLE * abs(at):
                raise BadExpression(f"one that uses {name} at {at:.9g}, and not at {operand.value.value:.9g}")
        slopes = [Rounded(slope, 4 * self.rounding * abs(slope)) for slope in use.slopes]
        return Evaluation(
            Rounded(value, _DOUBLE * abs(value)), self._chained(operands, slopes) | {name: Rounded(1)}
        )

    def _step(self, rule: _Rule, operands: list[Rounded]) -> list[Rounded]:
        """The value and the slopes, and how far they move if each operand is at either end of its error."""
        figures = rule.apply(*[value for value, _ in operands])
        errors = [0.0] * len(figures)
        if rule.in_floats:
            operands = [Rounded(value, error + self.rounding * abs(value)) for value, error in operands]
        try:
            for corner in product(*[(value - error, value + error) for value, error in operands]):
                errors = list(map(max, errors, map(abs, map(sub, rule.apply(*corner), figures))))
        except (ValueError, ArithmeticError):
            raise Unresolved from None
        errors[0] += (
            self.rounding * abs(figures[0]) + self.least if rule.in_floats else _DOUBLE * abs(figures[0])
        )
        return list(map(Rounded, figures, errors))

    def _chained(self, operands: list[Evaluation], slopes: list[Rounded]) -> dict[str, Rounded]:
        """The chain rule, which a board applies in floats."""
        chained: dict[str, Rounded] = {}
        for operand, (outer, outer_error) in zip(operands, slopes, strict=True):
            outer_error += self.rounding * abs(outer) + self.least
            for name, (inner, inner_error) in operand.slopes.items():
                total, error = chained.get(name, (0, self.least))
                error += (abs(outer) + outer_error) * inner_error + outer_error * abs(inner)
                chained[name] = Rounded(total + outer * inner, error)
        return chained


def evaluate(text: str, values: Mapping[str, float], curves: Mapping[str, CurveUse], bits: int) -> Evaluation:
    """`values` and `curves` are by the name of the input, and the board's floats have `bits` bits."""
    tree, symbols = _parsed(text)
    least = 1e-37 if bits <= 24 else 1e-307
    try:
        found = _Evaluator(symbols, values, curves, 2.0 ** (5 - bits), least)(tree)
    except (Unresolved, BadExpression):
        raise
    except (ValueError, ArithmeticError):  # A board that finds no value sends no expression.
        raise BadExpression("one that has a value for these inputs") from None
    if not math.isfinite(found.value.error):
        raise Unresolved
    return found
