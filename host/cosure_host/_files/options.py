"""What the user said about a file."""

from collections.abc import Sequence
from dataclasses import dataclass

from .._errors import CosureError

EVERY = "all"
NONE, SPACE = "", " "

_DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "none": NONE, "space": SPACE}
_MARKS = {"point": ".", "comma": ","}


@dataclass
class Options:
    """The arguments of `read_readings`, checked. A list of columns is read side by side."""

    column: str | int | list[str] | None
    skip: int = 0
    lines: tuple[int | None, int | None] | None = None
    only: str | Sequence[str] | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    pool: bool = False
    hexadecimal: bool = False

    def __post_init__(self) -> None:
        if self.skip < 0:
            raise CosureError(f"skip must be 0 or more, not {self.skip}")
        first, self.last = self.lines or (None, None)
        self.first = 1 if first is None else first
        if self.first < 1 or (self.last is not None and self.last < self.first):
            raise CosureError("lines must be FIRST:LAST, counted from 1, such as 4: or 10:500")
        self.delimiter = _meaning("delimiter", self.delimiter, _DELIMITERS)
        self.decimal = _meaning("decimal", self.decimal, _MARKS)
        self.texts = tuple(filter(None, [self.only] if isinstance(self.only, str) else self.only or ()))
        columns = self.column if isinstance(self.column, list) else [self.column]
        self.columns = [str(column) for column in columns if column is not None]

    @property
    def name(self) -> str:
        """The first column that was asked for, if any."""
        return self.columns[0] if self.columns and self.columns != [EVERY] else ""


def _meaning(name: str, value: str | None, meanings: dict[str, str]) -> str | None:
    if value is not None and value not in (*meanings, *meanings.values()):
        raise CosureError(f"{name} must be one of {', '.join(meanings)}, not {value!r}")
    return None if value is None else meanings.get(value, value)
