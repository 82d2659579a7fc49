"""`run` as an asyncio task."""

from .. import Meter
from .._checks import CPYTHON, refuse
from .channels import attempt
from .clock import ticks_diff, ticks_ms
from .record import hold, in_turn, is_awaitable, send
from .stream import READ, REPORT, Stream, stream_of

try:
    from asyncio import sleep
except ImportError:  # Its name until MicroPython 1.21.
    from uasyncio import sleep  # type: ignore

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Elsewhere they load on first use, which here would hold up the other tasks.
for _module in "_streams.timer", "_streams.sink", "_noise.memory":
    __import__("cosure." + _module)

_TURN_MS = 5  # After so long without a wait, the other tasks have a turn.


async def _outcome(awaitable: "Any") -> "Any":
    """What it gives, or the exception that came in its place."""
    try:
        return await awaitable
    except Exception as error:
        return error


async def _result(meter: "Any", options: tuple) -> "Any":
    """In two turns, unless the meter has its own way to a result."""
    if getattr(type(meter), "result", None) is not Meter.result:
        return meter.result(*options)
    summary = meter._tally.summary()
    await sleep(0)
    return meter._conclude(summary, options)


async def _report(stream: Stream, source: int) -> None:
    """Make a record in short turns, and send it in one, so that no other task can print into it."""
    await sleep(0)
    result = await _result(stream.sources[source][1].meter, stream.options)
    await sleep(0)
    place, pieces = stream.record(source, result)
    held = []  # type: list[str]
    turn_began = ticks_ms()
    for text in pieces:
        hold(held, text)
        if ticks_diff(ticks_ms(), turn_began) >= _TURN_MS:
            await sleep(0)
            turn_began = ticks_ms()
    await sleep(0)
    if stream.sink:
        outcome = stream.sink.send(result, place, held)
        held.clear()
        stream.sink.settle(await _outcome(outcome) if is_awaitable(outcome) else outcome)
    else:
        in_turn(send, result, None, place, held)
    await sleep(0)


async def run_async(*given: "Any", **named: "Any") -> None:
    """As `run`, but other tasks go on, and it can be cancelled.

    `out` may be a coroutine function, and without a timer so may a read function.
    """
    stream = stream_of(given, named)
    try:
        turn_began = ticks_ms()
        for step in stream.steps():
            if step == READ:
                for read, channel in stream.sources:
                    x = attempt(read)
                    if is_awaitable(x):
                        if stream.timed:
                            refuse(
                                "timer", stream.timed.timer, "None if a read function is a coroutine function"
                            )
                        x = await _outcome(x)
                    channel.add(x)
            elif step == REPORT:
                for source in range(len(stream.sources)):
                    await _report(stream, source)
            if step > 0 or ticks_diff(ticks_ms(), turn_began) >= _TURN_MS:
                await sleep(max(step, 0) / 1e6)
                turn_began = ticks_ms()
    finally:
        stream.stop()


if CPYTHON:  # For help().
    run_async.__wrapped__ = Stream  # type: ignore[attr-defined]
