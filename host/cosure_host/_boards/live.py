"""Listening to boards: bytes in, records and events out."""

import os
import time
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing

from .._errors import CosureError
from .._records import records
from .._records.encoding import as_utf8
from .._records.log import decode, log_line, too_long
from .._records.log_writer import LogWriter
from .._records.sequence import Event, Pipe, Received, Sequence
from .._records.silence import Silence
from .feeds import from_port, from_standard_input, in_background
from .ports import BAUD, find_port

PATIENCE_SECONDS = 5.0  # For a record that a broker has skipped.
_NOT_LOGGED = {"text", "silent", "waiting"}
_STANDARD_INPUT = "-"
_Items = Generator[Received | Event | None, None, None]  # None is a moment in which nothing happened.


class Decoder:
    """Turns chunks of bytes, cut anywhere, into records and events."""

    def __init__(self, sequence: Sequence | None = None) -> None:
        self._sequence = sequence or Sequence()
        self._pending = bytearray()
        self._joining = True  # The first line may have begun before anyone listened.
        self._overlong = False
        self._in_traceback = False

    def feed(self, chunk: bytes) -> Iterator[Received | Event]:
        *ends, rest = chunk.split(b"\n")
        for end in ends:
            self._pending += end
            yield from self._line()
            self._joining = self._overlong = False
        self._pending += rest
        if len(self._pending) > records.LONGEST_LINE:
            # Keep the start of a record that may be arriving, or the first bytes of its mark.
            start = self._pending.rfind(records.START, 1)
            if start > 0 and self._pending.startswith(records.START):  # Whole records, but no line ends.
                rest, self._pending[start:] = bytes(self._pending[start:]), b""
                yield from self._line()
                self._pending += rest
                return
            del self._pending[: start if start > 0 else -len(records.START)]
            if not self._overlong:
                yield too_long()
            self._overlong = True

    def settle(self) -> Iterator[Received | Event]:
        """When the port falls quiet, give up waiting for the end of a line, unless a record is under way."""
        last = self._pending[max(self._pending.rfind(records.START), 0) :]
        if not last.startswith(b"{") or b'"crc":"' in last[:-10]:
            yield from self._line()

    def hang_up(self) -> Iterator[Received | Event]:
        """The port has gone: what is pending will never be finished."""
        yield from self._line()
        self._joining = True

    def _line(self) -> Iterator[Received | Event]:
        line, self._pending = as_utf8(bytes(self._pending)), bytearray()
        for item in decode(line, self._sequence):
            if isinstance(item, Received):
                self._in_traceback = self._joining = False
            elif item.kind == "damaged" and self._joining and not item.line.startswith(records.START):
                item = Event("text", "(the end of a record that began before the port was opened)")
            elif item.kind == "text" and (self._in_traceback or "Traceback (most recent" in item.message):
                self._in_traceback = not self._in_traceback or line.startswith(b" ")
                item = Event("exception", item.message)
            yield item


def _decoded(feed: Generator[bytes | Event, None, None], decoder: Decoder) -> _Items:
    last_byte = time.monotonic()
    with closing(feed):
        for chunk in feed:
            if isinstance(chunk, Event):
                yield from decoder.hang_up()
                yield chunk
            elif chunk:
                yield from decoder.feed(chunk)
                last_byte = time.monotonic()
            elif time.monotonic() > last_byte + 1:
                yield from decoder.settle()
            yield None
    yield from decoder.hang_up()


def _listen(port: str | None, baud: int, count: int | None, timeout: float | None, reset: bool) -> _Items:
    feed: Generator[bytes | Event, None, None]
    if port == _STANDARD_INPUT:
        name, feed, sequence = "standard input", from_standard_input(), Sequence(Pipe())
    else:
        name = port or find_port()
        feed, sequence = from_port(name, baud, reset=reset, follow=not port), Sequence()
    decoder = Decoder(sequence)
    last_record = last_look = time.monotonic()
    silence, heard = Silence(last_record), 0
    with closing(_decoded(feed, decoder)) as items:
        for item in items:
            yield item
            now = time.monotonic()
            if isinstance(item, Received):
                silence.hear(item, now)
                last_record, heard = now, heard + 1
                if count is not None and heard >= count:
                    break
            elif item is not None:
                silence.see(item.message)
            elif timeout is not None and now > last_record + timeout:
                yield from decoder.hang_up()
                yield from (gap for _, gap in sequence.losses())
                raise CosureError(
                    f"no record from {name} for {timeout:g} s; is a program that streams running?"
                )
            elif now > last_look + 0.5:
                last_look = now
                yield from (gap for _, gap in sequence.losses(now - PATIENCE_SECONDS))
                yield from silence.overdue(now)
    yield from (gap for _, gap in sequence.losses())
    if not heard:
        raise CosureError(f"{name} ended without a record that can be read; check what is piped into it")


def _logged(items: _Items, out: str | os.PathLike[str] | None, force: bool) -> _Items:
    """Each item is in the log before it is passed on."""
    with ExitStack() as stack:
        log = None if out is None else stack.enter_context(closing(LogWriter(out, force)))
        for item in stack.enter_context(closing(items)):
            if log and item is not None and (isinstance(item, Received) or item.kind not in _NOT_LOGGED):
                log.write(log_line(item))
            yield item


def read(
    port: str | None = None,
    *,
    count: int | None = None,
    out: str | os.PathLike[str] | None = None,
    timeout: float | None = None,
    baud: int = BAUD,
    reset: bool = False,
    plot: bool = False,
    force: bool = False,
) -> Iterator[Received | Event]:
    """Yield a board's records, and events for all else that happens, and append them to the log `out`.

    It ends after `count` records, and raises if none comes for `timeout` seconds. A port that goes
    away is waited for. `reset` first restarts the board's program; otherwise nothing is sent.
    The port "-" is standard input, to its end. `plot` also draws the records, until the window is closed.
    If `out` is a file but no log, it is refused, or with `force` replaced.
    """
    if port == _STANDARD_INPUT and reset:
        raise CosureError("a board cannot be reset through standard input; leave out --reset")
    items = _logged(_listen(port, baud, count, timeout, reset), out, force)
    if plot:
        from .._plot.window import plotted  # Only now, for matplotlib is slow to load.

        items = plotted(in_background(items, 1000))  # The port is read while the window is busy.
    with closing(items):
        yield from (item for item in items if item is not None)
