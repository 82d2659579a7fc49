"""A board's arithmetic, for the source that rounding.py has rewritten. This runs on the unix port.

Importing it adds built-in names that start with `_single_`, and replaces `math`, `sum` and `pow`.
Operands are rounded as well as results, so a double that comes from `array('d')`, `struct` or `json`
counts as the single that a board would have made of it.
"""

import builtins
import math
import os
import sys
from array import array
from struct import pack, unpack

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# How a float is stored: "whole", or in the 30 bits of MicroPython's REPR_C (py/obj.h). There the last two
# bits are "cut" before 1.26, and from then on "filled" with the two above them.
STORED = os.getenv("FLOATS_STORED", "whole")
_cell = array("f", [0, 0])
_ARITHMETIC = {"Add": "+", "Sub": "-", "Mult": "*", "Div": "/", "FloorDiv": "//", "Mod": "%", "Pow": "**"}
_ORDER = {"Lt": "<", "LtE": "<=", "Gt": ">", "GtE": ">=", "Eq": "==", "NotEq": "!="}
# Each operator is compiled from this, which spares a call for every operation of a test.
_OPERATOR = """
def operator(a, b):
    if type(a) is int and type(b) is int:
        {integers}
    if type(a) is float and type(b) is float:
        _cell[0], _cell[1] = a, b
        return single(_cell[0] {sign} _cell[1])
    if (type(a) is float and type(b) in (int, bool)) or (type(b) is float and type(a) in (int, bool)):
        return single(as_single(a) {sign} as_single(b))
    {others}
    return a
"""


def single(x: "Any") -> "Any":
    """A float, rounded; anything else as it is."""
    if type(x) is not float:
        return x
    _cell[0] = x
    if STORED != "whole":
        bits = int.from_bytes(_cell, "little") & 0xFFFFFFFC
        return unpack("<f", pack("<I", bits | (bits >> 2 & 3 if STORED == "filled" else 0)))[0]
    return _cell[0]


def as_single(x: "Any") -> float:
    """A number as a float. A board converts a big integer 16 bits at a time, and rounds each time."""
    if type(x) is int and not -0x100000000 < x < 0x100000000:
        upper, lower = divmod(abs(x), 65536)
        x = (as_single(upper) * 65536 + lower) * (1 if x > 0 else -1) if upper < 1 << 128 else x
    _cell[0] = x
    return _cell[0]


def shown(x: "Any") -> "Any":
    """`x` with each float changed to the double that prints as the single would: 0.1, not 0.10000000149."""
    if type(x) is float:
        for digits in range(6, 10):
            short = float("%.*g" % (digits, x))  # noqa: UP031
            if single(short) == single(x) or STORED == "cut":  # Such firmware prints six digits.
                return short
    if type(x) in (list, tuple):
        return type(x)(shown(item) for item in x)
    if type(x) is dict:
        copy = x.copy()  # A new dict might list its keys in another order.
        for key, value in x.items():
            copy[key] = shown(value)
        return copy
    return x


def remainder(a: "Any", b: "Any") -> "Any":
    """a % b, where `a` may be a format: %s and %r show a float as `print` does."""
    if type(a) is not str or type(b) is dict:
        return a % b
    values = list(b) if type(b) is tuple else [b]
    kinds = [part.lstrip("0123456789.+-# ")[:1] for part in a.replace("%%", "").split("%")[1:]]
    if len(kinds) == len(values):
        values = [shown(value) if kinds[at] in "rs" else value for at, value in enumerate(values)]
    return a % tuple(values)


def _operator(sign: str, in_place: bool = False) -> "Callable":
    integers = f"return a {sign} b"
    others = f"a {sign}= b" if in_place else f"a = a {sign} b"
    if sign == "/":
        integers = "return single(as_single(a) / as_single(b))"
    elif sign == "**":
        integers = "return a ** b if b >= 0 else single(as_single(a) ** b)"
    elif sign == "%":
        others = "a = remainder(a, b)"
    exec(_OPERATOR.format(sign=sign, integers=integers, others=others), globals())
    return globals()["operator"]


def _math_function(name: str) -> "Callable":
    def function(x: float, *more: float, **options: float) -> "Any":
        x = as_single(x)
        double = getattr(math, name)(x, *(more if name == "ldexp" else map(as_single, more)), **options)
        result = single(double)
        if result in (math.inf, -math.inf) and result != double and name != "ldexp":
            raise ValueError("math domain error")  # MicroPython's word for an overflow.
        return result

    return function


def _install() -> None:
    helpers: dict[str, Callable] = {"round": single, "shown": shown, "all_shown": lambda *xs: shown(xs)}
    helpers["float"] = lambda x=0: single(as_single(x if type(x) is int else float(x)))
    for name, sign in _ARITHMETIC.items():
        helpers[name] = _operator(sign)
        helpers["InPlace" + name] = _operator(sign, in_place=True)
    for name, sign in _ORDER.items():
        helpers[name] = _operator(sign)
    for name, helper in helpers.items():
        setattr(builtins, "_single_" + name, helper)

    def total(items: "Any", start: "Any" = 0, add: "Callable" = helpers["Add"]) -> "Any":
        for item in items:
            start = add(start, item)
        return start

    def power(x: "Any", y: "Any", *modulus: int, built_in: "Callable" = pow) -> "Any":
        return built_in(x, y, *modulus) if modulus else helpers["Pow"](x, y)

    builtins.sum, builtins.pow = total, power  # type: ignore[assignment]

    sys.modules["math"] = stand_in = __import__("single_math")  # An empty file.
    for name in dir(math):
        if not name.startswith("_"):
            value = getattr(math, name)
            is_real = callable(value) and name != "factorial"
            setattr(stand_in, name, _math_function(name) if is_real else single(value))


_install()
