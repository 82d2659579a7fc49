"""The log: a board's lines with the PC's time, and the PC's notes of what went wrong between them."""

import json
import os
import re
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from functools import cached_property, lru_cache
from typing import BinaryIO

from .._errors import CosureError
from . import records
from .encoding import as_utf8
from .progress import with_progress
from .records import Record
from .sequence import Event, Pipe, Received, Sequence

Log = str | os.PathLike[str] | BinaryIO

_NOTE = b'{"event":'
_UNSTAMPED = re.compile(rb',"crc":"\w{8}"}$')
_BOARD = re.compile(rb'"board":"([^"]*)"')
_NUMBER = re.compile(rb'"boot":(-?\d{1,30}),[^{]{0,2000}?"seq":(\d{1,19})')
_BLOCK_BYTES = 1 << 16


def too_long() -> Event:
    return Event("damaged", f"a line of over {records.LONGEST_LINE >> 20} MiB is dropped")


def decode(line: bytes, sequence: Sequence) -> list[Received | Event]:
    """What one line from a board or a log holds."""
    if line.rfind(records.START) == 0:  # Nearly every line is one good record, and needs no splitting.
        try:
            return sequence.take(records.parse(line.rstrip()))
        except CosureError:
            pass
    items: list[Received | Event] = []
    for part in records.split(line):
        if not records.looks_like_record(part):
            items.append(Event("text", part[:1000].decode(errors="replace")))
            continue
        try:
            items += sequence.take(records.parse(part))
        except records.NewerRecord as error:
            items.append(Event("newer", f"a record cannot be read: {error}", part))
        except records.DamagedRecord as error:
            items.append(Event("damaged", f"a record is dropped: {error}", part))
    return items


def _blocks(file: BinaryIO) -> Iterator[bytes]:
    """Whole lines, unless one is very long."""
    while block := file.read(_BLOCK_BYTES) + file.readline(records.LONGEST_LINE):
        yield as_utf8(block)


def _lines(blocks: Iterator[bytes]) -> Iterator[bytes | None]:
    """Each line, or None for one that is too long."""
    rest = b""
    for block in blocks:
        *lines, rest = (rest + block).split(b"\n")
        rest = rest[: records.LONGEST_LINE]
        for line in lines:
            yield line if len(line) < records.LONGEST_LINE else None
    if rest:
        yield rest if len(rest) < records.LONGEST_LINE else None


class _File(Pipe):
    """A log can tell what is still to come. It is searched for that once, and only if asked."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._start = file, file.tell()
        self.line = 0

    def now(self) -> float:
        return self.line

    def has_ended(self, boot: int) -> bool:
        return self._survey[0].get(boot, 0) <= self.line

    def may_yet_bring(self, board: str | None, boot: int) -> bool:
        return ((board or "").encode(errors="replace"), boot) in self._survey[1]

    @cached_property
    def _survey(self) -> tuple[dict[int, int], set[tuple[bytes, int]]]:
        """The last line on which each boot with no id went on, and the boots that are out of order."""
        last, disordered = {}, set()
        highest: dict[tuple[bytes, bytes], int] = {}
        place = self._file.tell()
        self._file.seek(self._start)
        for number, line in enumerate(_lines(_blocks(self._file)), 1):
            board = found[1] if (found := _BOARD.search(line or b"")) else b""
            for boot, seq in _NUMBER.findall(line or b""):
                if int(seq) > (before := highest.get((board, boot), -1)):
                    highest[board, boot] = int(seq)
                    if not board:
                        last[int(boot)] = number
                elif int(seq) < before:
                    disordered.add((board, int(boot)))
        self._file.seek(place)
        return last, disordered


@contextmanager
def rereadable(log: Log) -> Iterator[BinaryIO]:
    """`log` as an open file in which one can look ahead. A pipe is first copied, to its end."""
    with ExitStack() as stack:
        try:
            file = stack.enter_context(open(log, "rb")) if isinstance(log, str | os.PathLike) else log
        except OSError as error:
            raise CosureError(f"cannot read {log}: {error.strerror}") from error
        if not file.seekable():
            copy = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(file, copy)
            copy.seek(0)
            file = copy
        yield file


def read_log(source: Log) -> Iterator[tuple[int, Received | Event]]:
    """Each record of a log or of a captured terminal, and each event, with its line number from 1.

    Restarts and gaps are worked out afresh, for each board. A record's `sender` names its board, and
    `restarts` counts that board's. The notes that `cosure read` wrote come as kind "note". Where a boot's
    records are out of order, its gaps come last, each with the line on which it opened.
    A pipe is read to its end first: `read("-")` follows one as it runs.
    """
    with rereadable(source) as file:
        try:
            yield from _items(file)
        except OSError as error:
            name = getattr(file, "name", "the log")
            raise CosureError(f"cannot read {name}: {error.strerror or error}") from error


def _items(file: BinaryIO) -> Iterator[tuple[int, Received | Event]]:
    channel = _File(file)
    sequence = Sequence(channel)
    for number, line in enumerate(_lines(with_progress(_blocks(file), file)), 1):
        channel.line = number
        if line is None:
            yield number, too_long()
        elif line.startswith(_NOTE) and line.rstrip().endswith(b"}") and records.START not in line:
            yield number, Event("note", line.decode(errors="replace").strip())
        else:
            for item in decode(line, sequence):
                yield number, item
    yield from ((int(since), gap) for since, gap in sequence.losses())


def log_line(item: Record | Event) -> bytes:
    """The log's line for a record or an event.

    A record in a newer format is kept whole, and one that comes from another log keeps its time.
    """
    second, millisecond = divmod(time.time_ns() // 1_000_000, 1000)
    now = _stamp(second) % millisecond
    if isinstance(item, Event) and item.kind != "newer":
        note = {"event": item.kind, "message": item.message, "time": now}
        return json.dumps(note, separators=(",", ":")).encode()
    if isinstance(item, Event) and not _UNSTAMPED.search(item.line):
        return item.line
    if isinstance(item, Record) and "time" in item.fields:
        return b'%s,"time":%s}' % (item.line[:-1], json.dumps(item["time"]).encode())
    return item.line[:-1] + f',"time":"{now}"}}'.encode()


@lru_cache(1)
def _stamp(second: int) -> str:
    """ISO 8601, with a place for the milliseconds. Looking up the zone is slow."""
    text = datetime.fromtimestamp(second).astimezone().isoformat()
    return f"{text[:19]}.%03d{text[19:]}"


def logged_time(record: Record) -> datetime | None:
    """When the PC logged a record, if it did. A time with no zone is a local one."""
    if "time" not in record.fields:
        return None
    try:
        when = datetime.fromisoformat(str(record["time"]).replace("Z", "+00:00"))
    except ValueError:
        return None
    return when.astimezone(when.tzinfo) if 1970 < when.year < 2262 else None  # As nanoseconds in 64 bits.
