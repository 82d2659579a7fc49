"""`run` as an asyncio task."""

from .._checks import CPYTHON
from .clock import ticks_diff, ticks_ms
from .stream import Stream, stream_of

try:
    from asyncio import sleep
except ImportError:  # Its name until MicroPython 1.21.
    from uasyncio import sleep  # type: ignore

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Elsewhere it loads on first use, which here would hold up the other tasks.
__import__("cosure._streams.timer")

_TURN_MS = 5  # After so long without a wait, the other tasks have a turn.


async def run_async(*given: "Any", **named: "Any") -> None:
    """As `run`, but other tasks go on, and it can be cancelled.

    `out` may be a coroutine function, and without a timer so may a read function.
    """
    stream = stream_of(given, named)
    try:
        steps = stream.steps(True)
        turn_began = ticks_ms()
        outcome = None
        while True:
            try:
                step = steps.send(outcome)
            except StopIteration:
                return
            outcome = None
            if step is not None and type(step) is not int:
                try:
                    outcome = await step
                except Exception as error:
                    outcome = error
            elif step != 0 or ticks_diff(ticks_ms(), turn_began) >= _TURN_MS:
                await sleep((step or 0) / 1e6)
                turn_began = ticks_ms()
    finally:
        stream.stop()


if CPYTHON:  # For help().
    run_async.__wrapped__ = Stream  # type: ignore[attr-defined]
