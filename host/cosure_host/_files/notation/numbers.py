"""One cell as a number: decimal marks, thousands, exponents, units, and words for a missing reading."""

import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .names import UNIT

Values = NDArray[np.float64]

_CELL = re.compile(
    r"(?P<sign>[-+]?) {0,8}(?P<digits>[.,]?[0-9](?:[0-9]|[.,'’][0-9]| [0-9]{3}(?![0-9]))*\.?)"
    r"(?:(?:[eEdD]| ?[×x*·] ?10\^)(?P<exponent>[-+]?[0-9]{1,3}))?(?P<minus>-?)"
    rf"(?P<suffix>(?:\s*(?:[AD]C +)?(?P<unit>{UNIT})(?: [AD]C)?)?)(?:\s+(?:#|//).*)?"
)
_HEX = re.compile(r"0[xX][0-9a-fA-F]{1,12}")
_BARE_HEX = re.compile(r"[0-9A-F]{1,8}|[0-9a-f]{1,8}")
_FORMS = {
    ".": re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}([,'’ ])[0-9]{3}(?:\1[0-9]{3})*)(?:\.[0-9]*)?"),
    ",": re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}([.'’ ])[0-9]{3}(?:\1[0-9]{3})*)(?:,[0-9]*)?"),
}
_UNGROUP = {".": str.maketrans("", "", ",'’ "), ",": str.maketrans(",", ".", ".'’ ")}
_BRACKETED = re.compile(r"\([0-9][0-9.,]*\)")
_OVERLOAD = r"[-+]?(?:o\.?l\.?|ovf|ovld|over(?:load|flow|range))"
MISSING = (
    rf"(?i:[-+]?(?:nan|inf(?:inity)?)|none|null|n/a|na|err(?:or)?|{_OVERLOAD}"
    r"|#(?:n/a|div/0!|value!|ref!|num!|name\?|null!|nv|wert!))"
)
_MISSING = re.compile(rf"(?:{MISSING}|-{{1,3}}|—|\?)(?: ?(?:%|[°*]\w)| \S{{1,4}})?")
_OVERLOADED = re.compile(rf"(?i:{_OVERLOAD})(?: \S{{1,4}})?")
TRUTHS = {"true": 1.0, "on": 1.0, "yes": 1.0, "false": 0.0, "off": 0.0, "no": 0.0}


class Number(NamedTuple):
    """A number as it was written."""

    sign: str
    digits: str
    exponent: int | None
    unit: str
    suffix: str
    """All that follows the number: the unit, and a multimeter's AC or DC."""
    marks: str
    """The decimal marks under which the digits make sense: ".", "," or both."""

    @property
    def is_integer(self) -> bool:
        """Whether there is neither a mark nor an exponent."""
        return self.digits.isdigit() and self.exponent is None

    def value(self, mark: str = ".", power: int = 0) -> float:
        """The value times 10**power. `mark` settles what 1,234 and 1.234 mean."""
        digits = self.digits.translate(_UNGROUP[mark if mark in self.marks else self.marks])
        return float(f"{self.sign}{digits}e{(self.exponent or 0) + power}")


@lru_cache(maxsize=1 << 14)
def parse_number(cell: str) -> Number | None:
    """The number that fills a cell, or None."""
    if len(cell) > 200:
        return None
    if is_code(cell):
        return Number("", str(int(cell, 16)), None, "", "", ".,")
    match = _CELL.fullmatch(cell)
    if not match or (match["sign"] and match["minus"]) or match["suffix"] in ("e", "E"):
        return None
    exponent = int(match["exponent"]) if match["exponent"] else None
    marks = "".join(mark for mark, form in _FORMS.items() if form.fullmatch(match["digits"]))
    sign = match["sign"] or match["minus"]
    return (
        Number(sign, match["digits"], exponent, match["unit"] or "", match["suffix"], marks)
        if marks
        else None
    )


def is_number(cell: str) -> bool:
    """Whether a cell holds a number, in any spelling."""
    return parse_number(cell) is not None or is_bracketed(cell)


def is_code(cell: str) -> bool:
    """Whether a cell is a hexadecimal number with its 0x."""
    return _HEX.fullmatch(cell) is not None


def is_bare_code(cell: str) -> bool:
    """Whether a cell could be a hexadecimal number with no 0x."""
    return _BARE_HEX.fullmatch(cell) is not None


def is_bracketed(cell: str) -> bool:
    """Whether this is (1.5), which is negative to an accountant and positive to everyone else."""
    return _BRACKETED.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    """Whether a cell says that there is no reading: nan, None, #DIV/0! and the like."""
    return _MISSING.fullmatch(cell) is not None


def is_truth(cell: str) -> bool:
    """Whether a cell is true or false, on or off, yes or no."""
    return cell.lower() in TRUTHS


def is_overload(cell: str) -> bool:
    """Whether a cell says that the instrument was out of range."""
    return _OVERLOADED.fullmatch(cell) is not None


def rough_values(cells: list[str]) -> Values:
    """Cells as numbers, with any comma taken for a decimal mark; NaN for the rest."""
    numbers = map(parse_number, cells)
    return np.array([n.value("," if "," in n.digits else ".") if n else np.nan for n in numbers])
