"""One record, outside a stream."""

from .._checks import refuse
from .record import Place, check_out, fields, in_turn, is_awaitable, send

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


def _place_of(result: "Any") -> Place:
    """Only the times that the result itself knows."""
    start, end = result._span_ms
    duration = end - start if start is not None and end >= start else None  # The clock may have been set.
    return Place(None, None, None, None, start, duration, None, None, None)


def emit(result: "Any", out: "Callable[[str], object] | None" = None) -> None:
    """Print a result or a formula as a record, or call `out` with it, as a str with no line end."""
    if not hasattr(result, "_exact_mean"):
        refuse("result", result, "a Result or a formula")
    check_out(out)
    if is_awaitable(in_turn(send, result, out, _place_of(result), fields(result))):
        refuse("out", out, "a plain function, since emit cannot await it")
