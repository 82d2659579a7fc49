"""What every command prints with: text for people, JSON lines for programs, notes on the side."""

import json
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from .._text import printable

_STRICT = json.JSONEncoder(allow_nan=False)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")
force_option = click.option(
    "--force", is_flag=True, help="Replace a file that is not this command's own earlier output."
)


def say(line: str = "") -> None:
    """Print one line of the answer."""
    click.echo(printable(line))


def note(line: str) -> None:
    """Print one line that is not the answer, on standard error."""
    click.echo(printable(line), err=True)


@contextmanager
def progress_bar(size: int) -> Iterator[Callable[[int], None]]:
    """A bar on standard error, if that is a terminal. The function that it gives moves it on."""
    hidden = not (sys.stderr and sys.stderr.isatty())
    with click.progressbar(length=size, label="reading the log", file=sys.stderr, hidden=hidden) as bar:
        yield bar.update


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def say_json(fields: dict[str, Any]) -> None:
    """Print one strict JSON object; NaN and infinities become null."""
    try:
        text = _STRICT.encode(fields)
    except (TypeError, ValueError):  # It holds numpy's values, or what is not finite.
        text = _STRICT.encode(_plain(fields))
    click.echo(text)
