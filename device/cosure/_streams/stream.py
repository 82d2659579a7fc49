"""Streaming: sample at a steady rate, and send one record a meter and window.

A Stream has all but the waiting, which `run` and `run_async` each do in their own way.
"""

from gc import collect

from .. import Meter
from .._checks import CPYTHON, check_options, check_switch, refuse
from .._parts import check_count
from .channels import Channel, attempt
from .pace import Pace, Timeline, nap
from .record import Place, check_out, fields, hold, in_turn, is_awaitable, send
from .sink import Sink

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterator
    from typing import Any


def _pairs_in(sources: "Any") -> "Any":
    rule = "(read, meter), or a list of such pairs with a meter each"
    if type(sources) not in (tuple, list) or not sources:
        refuse("sources", sources, rule)
    if callable(sources[0]):
        sources = [sources]
    meters = []  # type: list
    for pair in sources:
        if type(pair) not in (tuple, list) or len(pair) != 2:
            refuse("sources", pair, rule)
        if not callable(pair[0]) or not hasattr(pair[1], "add") or pair[1] in meters:
            refuse("sources", pair, rule)
        meters.append(pair[1])
    return sources


def _slope_for(meter: "Any") -> "Any":
    """What gives a moving meter's slope, or None. It loads now, not between two windows."""
    inner = getattr(meter, "_meter", meter)  # A Window's settings are those of its meter.
    if not (hasattr(inner, "_settings") and inner._settings.moving):
        return None
    from .._noise.slope import in_a_stream

    return in_a_stream


class Stream:
    """The arguments are those of `run`."""

    def __init__(
        self,
        sources: "Any",
        window: int = 100,
        period_ms: int = 10,
        raw: bool = False,
        count: "int | None" = None,
        p: float = 0.95,
        method: str = "cos2",
        independent: bool = False,
        out: "Callable[[str], object] | None" = None,
        timer: "Any" = None,
        hard: bool = False,
        jitter: bool = True,
    ) -> None:
        check_count("window", window)
        check_count("period_ms", period_ms, 0 if timer is None else 1)
        if count is not None:
            check_count("count", count)
        check_out(out)
        if hard not in (None, True, False) or (hard and timer is None):
            refuse("hard", hard, "False, or with a timer True")
        self._options = check_options(p, method, independent)
        self._window = window
        self._period_ms = period_ms
        self._count = count
        self._done = 0
        pace = Pace(period_ms, check_switch("jitter", jitter))
        self._jittered = pace.longest_delay > 0
        pairs = _pairs_in(sources)
        self._reads = [read for read, _ in pairs]
        self._timed = None  # type: Any
        if timer is not None:
            from .timer import Timed

            # Room for a second's ticks or two windows'. Raw readings may take a whole window to send.
            room = max(min(1000 // period_ms, 2 * window) + 16, window if raw else 0)
            self._timed = Timed(timer, pace, self._reads, room, raw, count and count * window, hard)
            self._reads = self._timed.reads
        self._pace = self._timed or pace
        self._slopes = [_slope_for(meter) for _, meter in pairs]
        self._channels = [Channel(meter, window if raw else 0) for _, meter in pairs]
        self._sink = Sink(out, window if raw else 0)
        self._pupils = []  # type: list  # The meters that learn only while this stream runs.
        if method in ("cos2", "student") and not independent:
            self._pupils = [meter for _, meter in pairs if getattr(meter, "_learns", 0) is None]

    def stop(self) -> None:
        for meter in self._pupils:
            meter._learns = None
        if self._timed:
            self._timed.stop()

    def steps(self, in_task: bool) -> "Generator[Any, Any, None]":
        """Do the work, and yield where the caller has a part in it. Afterwards the caller calls `stop`.

        It yields the microseconds to wait. In a task it also yields 0 after a tick, None between the long
        steps of a record, and what is to be awaited, whose outcome it takes back.
        """
        for meter in self._pupils:
            meter._learns = True
        while self._done != self._count:
            for channel in self._channels:
                channel.reset()
            self._sink.set_aside()
            if not self._done:
                timeline = Timeline(self._period_ms)
                self._pace.start()
            pause, lost = yield from self._ticks(in_task)
            times = timeline.close(self._window, pause, lost)
            if self._timed and self._timed.hard:  # It costs no tick, and keeps the heap in one piece.
                collect()

            for source, channel in enumerate(self._channels):
                if in_task:
                    result = yield from self._result_in_turns(channel.meter)
                else:
                    result = channel.meter.result(*self._options)
                place = self._place(source, channel.flagged(result), times)
                pieces = self._pieces(source, result, place)  # type: Any
                if in_task:
                    pieces = yield from _made_in_turns(pieces)
                outcome = in_turn(send, result, self._sink.out, place, self._sink.making_room(pieces))
                if is_awaitable(outcome):
                    if not in_task:
                        refuse("out", outcome, "a plain function, or be given to run_async")
                    outcome = yield outcome
                self._sink.settle(outcome)
                if in_task:
                    yield None
            self._done += 1

    def _ticks(self, in_task: bool) -> "Generator[Any, Any, tuple]":
        """Read a window. Return the time that was lost before its first tick, and in all."""
        pace = self._pace
        sources = list(zip(self._reads, self._channels))
        lost = 0
        for tick in range(self._window):
            while (wait := pace.wait()) > 0:
                yield wait
            lost += pace.begin()
            if not tick:
                pause = lost
            for read, channel in sources:
                x = attempt(read)
                if in_task and is_awaitable(x):
                    if self._timed:
                        refuse("timer", self._timed.timer, "None if a read function is a coroutine function")
                    x = yield x
                channel.add(x)
            if in_task:
                yield 0
        return pause, lost

    def _result_in_turns(self, meter: "Any") -> "Generator[None, None, Any]":
        yield None
        if getattr(type(meter), "result", None) is not Meter.result:  # It has its own way to a result.
            return meter.result(*self._options)
        summary = meter._tally.summary()
        yield None
        return meter._conclude(summary, self._options)

    def _place(self, source: int, result: "Any", times: tuple) -> Place:
        start, duration, missed = times
        held = result.n + result.rejected
        if held < self._window:  # A sliding window has only the last part.
            part = duration * held // self._window
            start, duration = start and start + duration - part, part
        faults = missed, self._channels[source].error, self._sink.unsent
        return Place(source, self._done, self._period_ms, self._jittered, start, duration, *faults)

    def _pieces(self, source: int, result: "Any", place: Place) -> "Iterator[str]":
        """The long part of a record, made piece by piece."""
        channel, slope_of = self._channels[source], self._slopes[source]
        if getattr(channel.meter, "_learns", False):
            channel.meter._latest = result
        held = range(self._window - result.n - result.rejected, self._window)
        slope = slope_of and slope_of(result, place.duration_ms, self._period_ms)
        return fields(result, map(channel.raw.take, held) if channel.raw else None, slope)


def _made_in_turns(pieces: "Iterator[str]") -> "Generator[None, None, list]":
    """A task sends a record in one turn, so that no other can print into it. It makes it in many."""
    held = []  # type: list[str]
    yield None
    for text in pieces:
        hold(held, text)
        yield None
    return held


def stream_of(given: tuple, named: dict) -> Stream:
    """Let the arguments `read, meter, ...` stand for `(read, meter), ...`."""
    if len(given) > 1 and callable(given[0]) and hasattr(given[1], "add"):
        return Stream(given[:2], *given[2:], **named)
    return Stream(*given, **named)


def run(*given: "Any", **named: "Any") -> None:
    """Call each read function every `period_ms`, and print a record after each `window` calls.

    `sources` is a pair (read, meter) or a list of them. A read function that raises counts as a
    rejected reading. `raw` adds the readings to the record. `out` is called with each record in place
    of printing it. With a machine.Timer as `timer`, sampling goes on while records are made; it is hard
    only if `hard` says so. With `jitter`, readings are delayed at random if the period could lock on to
    mains hum. The loop ends after `count` windows, or with Ctrl-C.
    """
    stream = stream_of(given, named)
    try:
        for wait in stream.steps(False):
            nap(wait)
    finally:
        stream.stop()


if CPYTHON:  # For help().
    run.__wrapped__ = Stream  # type: ignore[attr-defined]
