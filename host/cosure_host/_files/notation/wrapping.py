"""What programs put round their values: a time stamp, brackets, or a comment's mark."""

import re

from .dates import STAMP
from .numbers import is_bracketed, is_missing, is_number

# What the Arduino monitor, PlatformIO, minicom and ESP-IDF put before each line.
_PREFIX = re.compile(rf"(\[)?{STAMP}(?(1)\]:? +|(?: *-?> *|: +))|[IWED] +\([0-9]+\) +")
_WRAPPED = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\],?|b'([^'\\]*)(?:\\r)?(?:\\n)?'")


def unwrap(line: str) -> tuple[str, str]:
    """A monitor's time stamp, and the rest of the line without the brackets of a tuple, a list or bytes."""
    prefix = match[0] if (match := _PREFIX.match(line)) else ""
    line = line[len(prefix) :]
    inner = line.strip()
    if (match := _WRAPPED.fullmatch(inner)) and (not is_bracketed(inner) or "," in inner):
        return prefix, match[match.lastindex or 0].removesuffix(",")
    if inner.count('"') == 2 and inner[0] == inner[-1] == '"' and not is_number(inner[1:-1]):
        return prefix, inner[1:-1]  # A spreadsheet took the whole row for one cell, and saved it again.
    return prefix, line


def is_comment(line: str) -> bool:
    """Whether a line is a comment. #DIV/0! is a cell."""
    line = line.lstrip()
    return line.startswith(("#", "//", "%", "!", "; ")) and not is_missing(re.split("[,;\t]", line)[0] or "x")
