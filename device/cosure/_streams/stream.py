"""Streaming: sample at a steady rate, and send one record a meter and window.

A Stream has all but the waiting, which `run` and `run_async` each do in their own way. Its readings
come from a feed: `Polled` reads when it is asked, and `Timed` has what a timer has read meanwhile.
"""

from gc import collect

from .._checks import CPYTHON, check_options, refuse
from .._noise.rule import teaching
from .._parts import check_count
from .channels import Channel, Sink, attempt, channels_of
from .clock import sleep_ms, sleep_us
from .pace import Pace
from .record import Place, check_out, fields, in_turn, is_awaitable, send

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any, TypeVar

    Loop = TypeVar("Loop", bound=Callable[..., Any])


class Polled:
    """Once `wait()` is 0 or less, call `begin()`, and then `reading(read)` for each channel in turn."""

    hard = False

    def __init__(self, pace: Pace) -> None:
        self.start = pace.start
        self.wait = pace.wait
        self.begin = pace.begin
        self.reading = attempt

    def stop(self) -> None:
        pass


class Stream:
    """The arguments are those of `run`."""

    def __init__(
        self,
        sources: "Any",
        window: int,
        period_ms: int,
        raw: bool,
        count: "int | None",
        options: tuple,
        out: "Callable[[str], object] | None",
        timer: "Any",
        hard: "bool | None",
    ) -> None:
        check_count("window", window)
        check_count("period_ms", period_ms, 0 if timer is None else 1)
        if count is not None:
            check_count("count", count)
        check_out(out)
        if hard not in (None, True, False) or (hard and timer is None):
            refuse("hard", hard, "None or False, or with a timer True")
        self.options = _, method, independent = check_options(*options)
        self._window = window
        self._period_ms = period_ms
        self._count = count
        self._done = 0
        self._pace = pace = Pace(period_ms)
        self.channels = channels_of(sources, window if raw else 0)
        if timer is None:
            self.feed = Polled(pace)  # type: Any
        else:
            from .timer import Timed

            # Room for a second's ticks. Records with raw readings may take as long as the window itself.
            room = max(1000 // period_ms + 16, window if raw else 0)
            reads = [channel.read for channel in self.channels]
            self.feed = Timed(timer, pace, reads, room, raw, count and count * window, hard)
        self.sink = Sink(out, window if raw else 0)
        self._pupils = []  # type: list  # The meters that learn only while this stream runs.
        if method in ("cos2", "student") and not independent:
            self._pupils = [each.meter for each in self.channels if getattr(each.meter, "_learns", 0) is None]

    def stop(self) -> None:
        self.feed.stop()
        for meter in self._pupils:
            meter._learns = None

    def windows(self) -> "Iterator[range]":
        """Start the feed, and give the ticks of one window after another. The caller calls `stop`."""
        for meter in self._pupils:
            meter._learns = True
        while self._done != self._count:
            for channel in self.channels:
                channel.reset()
            self.sink.set_aside()
            if not self._done:
                self.feed.start()
            yield range(self._window)
            self._done += 1

    def close_window(self) -> None:
        self._times = self._pace.close(self._window)
        if self.feed.hard:  # It costs no tick, and what outlives the window then does not split the heap.
            collect()

    def pieces(self, channel: Channel, result: "Any") -> "Iterator[str]":
        """The long part of the record of a channel's result, made piece by piece."""
        if getattr(channel.meter, "_learns", False):
            channel.meter._teaching = teaching(result)
        slope = None
        if channel.slope:
            slope = channel.slope(result, self.place(channel, result).duration_ms, self._period_ms)
        return fields(result, channel.raw(result.n + result.rejected), slope)

    def place(self, channel: Channel, result: "Any") -> Place:
        """Of that record, in the window that was closed last."""
        start, duration, missed = self._times
        held = result.n + result.rejected
        if held < self._window:  # A sliding window has only the last part.
            part = duration * held // self._window
            start, duration = start and start + duration - part, part
        source = self.channels.index(channel)
        unsent = self.sink.unsent
        return Place(
            source, self._done, self._period_ms, False, start, duration, missed, channel.error, unsent
        )


def pairing(loop: "Loop") -> "Loop":
    """Let `loop(read, meter, ...)` stand for `loop((read, meter), ...)`."""

    def call(*given: "Any", **named: "Any") -> "Any":
        if len(given) > 1 and callable(given[0]) and hasattr(given[1], "add"):
            return loop(given[:2], *given[2:], **named)
        return loop(*given, **named)

    if CPYTHON:  # For help() and editors.
        return __import__("functools").wraps(loop)(call)
    return call  # type: ignore[return-value]


@pairing
def run(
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
    hard: "bool | None" = None,
) -> None:
    """Call each read function every `period_ms`, and print a record after each `window` calls.

    `sources` is a pair (read, meter) or a list of them. A read function that raises counts as a
    rejected reading. `raw` adds the readings to the record. `out` is called with each record in place
    of printing it. With a machine.Timer as `timer`, sampling goes on while records are made. `hard` says
    whether that timer may be hard; None leaves it to a trial of the reads. The loop ends after `count`
    windows, or with Ctrl-C.
    """
    stream = Stream(sources, window, period_ms, raw, count, (p, method, independent), out, timer, hard)
    feed = stream.feed
    sink = stream.sink
    try:
        for ticks in stream.windows():
            for _ in ticks:
                while (wait := feed.wait()) > 0:
                    if wait < 2000:
                        sleep_us(wait)
                    else:  # This one is coarser, but lets callbacks and Ctrl-C through on every port.
                        sleep_ms(wait // 1000 - 1)
                feed.begin()
                for channel in stream.channels:
                    channel.add(feed.reading(channel.read))
            stream.close_window()
            for channel in stream.channels:
                result = channel.meter.result(*stream.options)
                pieces = stream.pieces(channel, result)
                if out is not None:
                    pieces = sink.making_room(pieces)
                outcome = in_turn(send, result, sink.out, stream.place(channel, result), pieces)
                if is_awaitable(outcome):
                    refuse("out", out, "a plain function, or be given to run_async")
                sink.settle(outcome)
    finally:
        stream.stop()
