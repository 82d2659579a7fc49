"""The options of every command that reads a file of readings."""

import re
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from .output import note

if TYPE_CHECKING:
    from .._files import Readings


def _line_range(context: click.Context, option: click.Parameter, text: str | None) -> Any:
    if text is None:
        return None
    if not (match := re.fullmatch(r"([0-9]{0,12})[:-]([0-9]{0,12})", text)):
        raise click.BadParameter("give FIRST:LAST, such as 4: or 10:500.")
    return tuple(int(end) if end else None for end in match.groups())


_OPTIONS: dict[str, dict[str, Any]] = {
    "column": {"metavar": "C", "help": "The readings: a name, a number from 1, or all for each in turn."},
    "skip": {
        "type": click.IntRange(min=0),
        "default": 0,
        "metavar": "N",
        "help": "Drop the first N readings as a warm-up, refused ones included.",
    },
    "lines": {"metavar": "FIRST:LAST", "callback": _line_range, "help": "Read only these lines, such as 4:."},
    "only": {
        "metavar": "TEXT",
        "multiple": True,
        "help": "Read only the lines that hold TEXT, or the rows where COLUMN=CELL; may repeat.",
    },
    "pool": {"is_flag": True, "default": None, "help": "Take the sensors that share a column as one."},
    "delimiter": {
        "type": click.Choice(["comma", "semicolon", "tab", "space", "bar", "none"]),
        "help": "What parts the columns, if the file leaves it in doubt.",
    },
    "decimal": {
        "type": click.Choice(["point", "comma"]),
        "help": "The decimal mark, for numbers like 1,234.",
    },
    "hexadecimal": {"is_flag": True, "default": None, "help": "The readings are hexadecimal, with no 0x."},
    "encoding": {"metavar": "NAME", "help": "The code page of a file that is not Unicode, such as cp1251."},
    "sheet": {"metavar": "S", "help": "The sheet of a workbook: a name, or a number from 1."},
}


def file_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the reader's options. The command gets them as one argument, `reading`, to pass to `read_file`."""
    return _with_options(command, list(_OPTIONS))


def table_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """As `file_options`, without --column, for a command that names its columns itself."""
    return _with_options(command, [name for name in _OPTIONS if name != "column"])


def _with_options(command: Callable[..., Any], names: list[str]) -> Callable[..., Any]:
    @wraps(command)
    def gathered(*args: Any, **options: Any) -> Any:
        reading = {name: options.pop(name) for name in names}
        return command(*args, reading=reading, **options)

    for name in reversed(names):
        click.option(f"--{name}", **_OPTIONS[name])(gathered)
    return gathered


def read_file(file: str, reading: dict[str, Any]) -> "Readings":
    """Read FILE, or standard input for "-", and say on standard error what was taken and what was not."""
    from .._files import read_readings

    readings = read_readings(file, **reading)
    for line in readings.notes:
        note(line)
    return readings
