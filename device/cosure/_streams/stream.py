"""Streaming: sample at a steady rate, and send one record a meter and window.

A Stream keeps the time and makes the records. Waiting, reading and sending is what
`run` and `run_async` each do in their own way.
"""

from gc import collect

from .._checks import CPYTHON, check_options, check_switch, refuse
from .._parts import check_count
from .channels import Channel, attempt
from .pace import Pace, Timeline, nap
from .record import Place, check_out, fields, in_turn, is_awaitable, send

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

READ, REPORT = 0, -1  # The steps that are not waits.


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
        self.options = check_options(p, method, independent)
        self._window = window
        self._period_ms = period_ms
        self._count = count
        self._done = 0
        pace = Pace(period_ms, check_switch("jitter", jitter))
        self._jittered = pace.longest_delay > 0
        pairs = _pairs_in(sources)
        reads = [read for read, _ in pairs]
        self.timed = self.sink = None  # type: Any
        if timer is not None:
            from .timer import Timed

            # Room for a second's ticks or two windows'. Raw readings may take a whole window to send.
            room = max(min(1000 // period_ms, 2 * window) + 16, window if raw else 0)
            self.timed = Timed(timer, pace, reads, room, raw, count and count * window, hard)
            reads = self.timed.reads
        if out is not None:
            from .sink import Sink

            self.sink = Sink(out, window if raw else 0)
        self._pace = self.timed or pace
        self._slopes = [_slope_for(meter) for _, meter in pairs]
        self.sources = list(zip(reads, [Channel(meter, window if raw else 0) for _, meter in pairs]))
        self._pupils = []  # type: list  # The meters that learn only while this stream runs.
        if method in ("cos2", "student") and not independent:
            self._pupils = [meter for _, meter in pairs if getattr(meter, "_learns", 0) is None]

    def stop(self) -> None:
        for meter in self._pupils:
            meter._learns = None
        if self.timed:
            self.timed.stop()

    def steps(self) -> "Iterator[int]":
        """What the caller is to do: wait so many microseconds, READ each source, or REPORT on each.

        Afterwards the caller calls `stop`.
        """
        pace = self._pace
        for meter in self._pupils:
            meter._learns = True
        while self._done != self._count:
            for _, channel in self.sources:
                channel.reset()
            if self.sink:
                self.sink.set_aside()
            if not self._done:
                timeline = Timeline(self._period_ms)
                pace.start()
            lost = 0
            for tick in range(self._window):
                while (wait := pace.wait()) > 0:
                    yield wait
                lost += pace.begin()
                if not tick:
                    pause = lost
                yield READ
            self._times = timeline.close(self._window, pause, lost)
            if self.timed and self.timed.hard:  # It costs no tick, and keeps the heap in one piece.
                collect()
            yield REPORT
            self._done += 1

    def record(self, source: int, result: "Any") -> "tuple[Place, Iterator[str]]":
        """Of a source's result: its place, and the long part of its record, which is made piece by piece."""
        channel, slope_of = self.sources[source][1], self._slopes[source]
        channel.flagged(result)
        if getattr(channel.meter, "_learns", False):
            channel.meter._latest = result
        start, duration, missed = self._times
        held = range(self._window - result.n - result.rejected, self._window)
        if len(held) < self._window:  # A sliding window has only the last part.
            part = duration * len(held) // self._window
            start, duration = start and start + duration - part, part
        faults = missed, channel.error, self.sink and self.sink.unsent
        place = Place(source, self._done, self._period_ms, self._jittered, start, duration, *faults)
        slope = slope_of and slope_of(result, duration, self._period_ms)
        return place, fields(result, map(channel.raw.take, held) if channel.raw else None, slope)


def _report(stream: Stream, source: int) -> None:
    meter = stream.sources[source][1].meter
    try:
        result = meter.result(*stream.options)
    except MemoryError:  # In a crowded heap, its own small objects can happen to split the last free stretch.
        result = meter.result(*stream.options)
    place, pieces = stream.record(source, result)
    if not stream.sink:
        in_turn(send, result, None, place, pieces)
        return
    outcome = stream.sink.send(result, place, pieces)
    if is_awaitable(outcome):
        refuse("out", outcome, "a plain function, or be given to run_async")
    stream.sink.settle(outcome)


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
        for step in stream.steps():
            if step == READ:
                for read, channel in stream.sources:
                    channel.add(attempt(read))
            elif step == REPORT:
                for source in range(len(stream.sources)):
                    _report(stream, source)
            else:
                nap(step)
    finally:
        stream.stop()


if CPYTHON:  # For help().
    run.__wrapped__ = Stream  # type: ignore[attr-defined]
