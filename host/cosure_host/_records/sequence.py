"""Telling the boards of a stream apart, and each one's losses, copies, late records and restarts."""

import math
import struct
import time
from bisect import bisect_left, insort
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from operator import itemgetter
from typing import NamedTuple

from .records import Record

MOST_BOARDS = 4096  # Beyond this many, the one that has been quiet the longest is forgotten.
_MOST_BOOTS = 256  # Of one board. A late record of an earlier one is taken for a restart.
_MOST_METERS = 32  # Of one board, as far as they are needed to know it again.
_SHELVES = 4096


@dataclass(frozen=True)
class Event:
    """Something other than a good record. docs/guides/logs.md lists the kinds that are logged as notes.

    The others are "text" (any other print), "waiting" (no record yet), "silent" (none for three windows),
    "ended" (only the plot is left), "newer" (a record in a newer format) and "note" (one from a log).
    """

    kind: str
    message: str
    line: bytes = b""  # The text of a record that is newer or damaged.
    sender: str = ""  # The board, if the event is about one.


@dataclass(frozen=True)
class Received(Record):
    """A record in a stream. `sender` is its board's id, or for a board with none, "boot-" and a number."""

    sender: str = ""
    restarts: int = 0  # Of this board, before this record.
    arrived: datetime = field(default_factory=datetime.now, compare=False)


class Channel:
    """What is known of the way by which records come. This is a cable, with one board at its end."""

    keeps_order = True

    def has_ended(self, boot: int) -> bool | None:
        """Whether no more will come from a boot of a board with no id; None if nobody knows."""
        return True

    def may_yet_bring(self, board: str | None, boot: int) -> bool:
        """Whether it is worth waiting for the records of this boot that were skipped."""
        return not self.keeps_order

    def now(self) -> float:
        """The present, on any scale that rises."""
        return time.monotonic()


class Pipe(Channel):
    """Any number of boards may be behind it, and a broker that swaps their messages."""

    keeps_order = False

    def has_ended(self, boot: int) -> bool | None:
        return None


class _Seen:
    """Every record so far, in eight bytes: four of a hash of its number, and its checksum."""

    def __init__(self) -> None:
        self._shelves: defaultdict[int, bytearray] = defaultdict(bytearray)

    def add(self, number: tuple[str | int, int, int], checksum: int) -> tuple[bool, bool]:
        """Whether that number has come before, and whether that very record has."""
        mark, place = divmod(hash(number), _SHELVES)
        shelf, entry = self._shelves[place], struct.pack("II", mark & 0xFFFFFFFF, checksum)
        taken = entry[:4] in shelf
        if taken and entry in shelf:
            return True, True
        shelf += entry
        return taken, False


class _Gap(NamedTuple):
    """The records between `before` and `after` have been missing `since` then. A boot starts after -1."""

    before: int
    after: int
    since: float

    def __str__(self) -> str:
        count = self.after - self.before - 1
        if self.before < 0:
            return f"{count} lost between a restart and record {self.after}"
        return f"{count} lost between records {self.before} and {self.after}"


@dataclass(eq=False)
class _Boot:
    restarts: int  # Before this one.
    lowest: int
    highest: int
    awaited: list[_Gap] = field(default_factory=list)  # In order.

    def fill(self, seq: int) -> bool:
        """Take a record out of the gaps that are awaited. False if it is in none."""
        at = bisect_left(self.awaited, (seq,)) - 1
        if at < 0 or seq >= (gap := self.awaited[at]).after:
            return False
        parts = gap._replace(after=seq), gap._replace(before=seq)
        self.awaited[at : at + 1] = [part for part in parts if part.after - part.before > 1]
        return True


@dataclass
class _Board:
    sender: str
    restarts: int = -1  # Until its first record.
    replaced: bool = False  # A later boot was taken for this board's restart.
    boots: dict[int, _Boot] = field(default_factory=dict)  # The latest is last.
    meters: set[int] = field(default_factory=set)  # Hashes of their names and units.
    may_sleep: bool = False  # Its latest boot has only emitted one result of each meter.


class _Unnamed:
    """The boots of boards with no id that nothing has replaced, by their meters: None stands for any."""

    def __init__(self) -> None:
        self._boots: dict[int | None, dict[int, _Board]] = {}

    def add(self, boot: int, board: _Board) -> None:
        for meter in None, *board.meters:
            self._boots.setdefault(meter, {})[boot] = board

    def remove(self, boot: int, board: _Board) -> None:
        for meter in None, *board.meters:
            self._boots.get(meter, {}).pop(boot, None)
            if not self._boots.get(meter):
                self._boots.pop(meter, None)

    def alike(self, meter: int) -> dict[int, _Board]:
        """Those that have this meter, or else all."""
        return self._boots.get(meter) or self._boots.get(None, {})


class Sequence:
    """Follows the record numbers of each board.

    A board with no id is known only by `boot`, so a new one is a restart or another board.
    """

    def __init__(self, channel: Channel | None = None) -> None:
        self._channel = channel or Channel()
        self._boards: dict[str | int, _Board] = {}  # By id, or else by boot; the latest heard is last.
        self._unnamed = _Unnamed()
        self._senders: set[str] = set()  # No more are added once there are several.
        self._seen = _Seen()
        self._awaiting: dict[_Boot, _Board] = {}

    def take(self, record: Record) -> list[Received | Event]:
        """`record` with its sender, after what its number says of those before it. A copy is dropped."""
        fields = record.fields
        key, seq = fields.get("board") or fields["boot"], fields["seq"]
        taken, copy = self._seen.add((key, fields["boot"], seq), int(record.line[-10:-2], 16))
        events: list[Received | Event] = []
        board = self._boards.pop(key, None)
        if board is None or (board.replaced and taken and not copy):  # A boot's number may be drawn twice.
            board, events = self._newcomer(record)
        self._keep(key, board)
        if copy:
            return [self._event(board, "repeat", f"record {seq} came twice; the second is dropped")]
        boot = board.boots.get(fields["boot"])
        if boot is None or (seq <= boot.highest and (taken or self._channel.keeps_order)):
            boot = self._begin(board, record, events)
        elif seq > boot.highest:
            if board.replaced:
                self._part(board.sender)
            if seq > boot.highest + 1:
                events += self._skip(board, boot, record, boot.highest, seq)
            boot.highest = seq
        elif seq < boot.lowest:
            events += self._skip(board, boot, record, seq, boot.lowest)
            boot.lowest = seq
        elif not boot.fill(seq):
            events.append(self._event(board, "late", f"record {seq} has come after all, and is not lost"))
        meter = _meter_of(record)
        if meter not in board.meters and len(board.meters) < _MOST_METERS:
            board.meters.add(meter)
            if isinstance(key, int) and not board.replaced:
                self._unnamed.add(key, board)
        board.may_sleep = fields["source"] is None and seq < len(board.meters)
        events.append(Received(fields, record.line, board.sender, boot.restarts))
        return events

    def losses(self, before: float = math.inf) -> list[tuple[float, Event]]:
        """Give up the records that have been awaited since `before`. Each gap comes with when it opened."""
        found = []
        for boot, board in list(self._awaiting.items()):
            lost = [gap for gap in boot.awaited if gap.since < before]
            found += [(gap.since, self._event(board, "gap", str(gap))) for gap in lost]
            boot.awaited = [gap for gap in boot.awaited if gap.since >= before]
            if not boot.awaited:
                del self._awaiting[boot]
        return sorted(found, key=itemgetter(0))

    def _keep(self, key: str | int, board: _Board) -> None:
        self._boards[key] = board
        if len(self._senders) < 2:
            self._senders.add(board.sender)
        if len(self._boards) > MOST_BOARDS:
            quietest = next(iter(self._boards))
            forgotten = self._boards.pop(quietest)
            if isinstance(quietest, int):
                self._unnamed.remove(quietest, forgotten)

    def _begin(self, board: _Board, record: Record, events: list[Received | Event]) -> _Boot:
        """The first record of a boot. What a board sent before anybody listened is no loss."""
        seq = record["seq"]
        board.restarts += 1
        board.boots.pop(record["boot"], None)
        boot = board.boots[record["boot"]] = _Boot(board.restarts, -1 if board.restarts else seq, seq)
        if len(board.boots) > _MOST_BOOTS:
            del board.boots[next(iter(board.boots))]
        if board.restarts and board.may_sleep and record["source"] is None:  # It has woken from deep sleep.
            events += self._skip(board, boot, record, -1, seq)
        elif board.restarts:
            lost = f"; {seq} lost before record {seq}" if self._skip(board, boot, record, -1, seq) else ""
            events.append(self._event(board, "restart", f"the board has restarted{lost}"))
        return boot

    def _skip(self, board: _Board, boot: _Boot, record: Record, before: int, after: int) -> list[Event]:
        """The loss of the records between two numbers, unless there are none or they may yet come."""
        if after - before < 2:
            return []
        gap = _Gap(before, after, self._channel.now())
        if not self._channel.may_yet_bring(record.get("board"), record["boot"]):
            return [self._event(board, "gap", str(gap))]
        insort(boot.awaited, gap)
        self._awaiting[boot] = board
        return []

    def _newcomer(self, record: Record) -> tuple[_Board, list[Received | Event]]:
        """The board behind an id or a boot that is new, as it stood before `record`."""
        new = _Board(record.get("board") or _boot_name(record["boot"]))
        if record.get("board"):
            return new, []
        alike = self._unnamed.alike(_meter_of(record))
        if len(alike) == 1:
            ((boot, old),) = alike.items()
            if self._channel.has_ended(boot):
                old.replaced = True
                self._unnamed.remove(boot, old)
                return _Board(old.sender, old.restarts, may_sleep=old.may_sleep), []
        if all(self._channel.has_ended(boot) is False for boot in alike):
            return new, []
        message = f"{new.sender} has no id: it is another board, or an earlier one that has started afresh"
        return new, [Event("joined", message, sender=new.sender)]

    def _part(self, sender: str) -> None:
        """A boot that was thought to be over goes on, so those that were taken for it are other boards."""
        for key, board in self._boards.items():
            if board.sender == sender and type(key) is int:
                board.sender, board.replaced = _boot_name(key), False
                self._unnamed.add(key, board)
                self._senders.add(board.sender)

    def _event(self, board: _Board, kind: str, message: str) -> Event:
        several = len(self._senders) > 1
        return Event(kind, f"{board.sender}: {message}" if several else message, sender=board.sender)


def _meter_of(record: Record) -> int:
    return hash((record["name"], record["unit"]))


def _boot_name(boot: int) -> str:
    return f"boot-{boot}"
