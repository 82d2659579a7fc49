"""Checking a whole log."""

import json
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from operator import itemgetter
from typing import BinaryIO

from . import records
from .alike import sorted_alike
from .chain import NEXT, Chains, has_learned
from .comparing import Mismatch, mismatches_in
from .formula_records import check_formula
from .log import Log, read_log, rereadable
from .sequence import Event

_REWRITTEN = "; the likely cause is `jq -c`, or another tool that writes JSON anew: use the original log"
_FOUND_AFRESH = ("gap", "late", "restart", "joined")


@dataclass(slots=True)
class Check:
    """One record, recomputed.

    `basis` is "raw readings" or "statistics" for a meter, and for a formula as in FormulaCheck.
    `noise` is how far a meter's noise term was checked:

    "checked"    from the window, and any memory of the meter's from the record before
    "unchained"  from the window and the memory that it states: the record before is not in the log
    "older"      not at all: the record is of an older format, which had another rule
    """

    line: int
    seq: int
    name: str
    basis: str
    mismatches: list[Mismatch]
    board: str = ""  # Its sender.
    noise: str = "checked"


@dataclass
class Validation:
    """`faults` are lines that could not be checked, and fail the log. `notes` tell of losses and restarts."""

    checks: list[Check] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        """Was there something to check, and did all of it agree?"""
        return bool(self.checks) and not self.faults and not any(check.mismatches for check in self.checks)

    @property
    def boards(self) -> dict[str, int]:
        """How many records of each board were checked."""
        return dict(Counter(check.board for check in self.checks))

    @property
    def bases(self) -> dict[str, int]:
        """How many records were checked on each basis."""
        return dict(Counter(check.basis for check in self.checks))

    @property
    def left_alone(self) -> dict[str, int]:
        """How many noise terms were not checked in full, for each reason."""
        return dict(Counter(check.noise for check in self.checks if check.noise != "checked"))


def _cut_short(event: Event) -> bool:
    """A line that a full disk or a power cut ended is a loss, not a wrong figure."""
    begun = event.line.startswith(records.START) and not event.line.endswith(b"}")
    return event.kind == "damaged" and begun


def _to_note(event: Event) -> str | None:
    """An event in words. A note of `cosure read` is left out if the records themselves show the same."""
    if event.kind != "note":
        return None if event.kind == "text" else event.message
    try:
        fields = json.loads(event.message)
        return None if fields["event"] in _FOUND_AFRESH else "{event}: {message}".format_map(fields)
    except (ValueError, KeyError, RecursionError):
        return event.message


def _floats(line: bytes) -> list[str] | None:
    """The floats of a line as they are spelled, or None if it is not JSON."""
    floats: list[str] = []
    try:
        json.loads(line, parse_float=floats.append)
    except (ValueError, RecursionError):
        return None
    return floats


def _looks_rewritten(line: bytes, floats: list[str] | None) -> bool:
    """Has the line spaces or an order that no board gives it, or all its floats as jq spells them?"""
    if b'"u_noise": ' in line or b'"crc": "' in line:
        return True
    if floats is None:
        return False
    shortest = all(repr(float(text)) == text and not text.endswith(".0") for text in floats)
    return shortest or not line.startswith(records.START)


class _Account:
    """Goes through a log, and writes down all but what the meters' records are found to be."""

    def __init__(self) -> None:
        self.validation = Validation()
        self._whole: set[int] = set()  # Places in `faults`.
        self._rewritten: set[int] = set()
        self._notes: list[tuple[int, str]] = []
        self._copies: list[tuple[int, str]] = []  # The first and the latest of those that follow each other.
        self._copy_count = 0

    def meters_records(self, file: BinaryIO) -> Iterator[tuple[records.Record, None, Check]]:
        """Each with its Check, whose mismatches are still to be found."""
        chains: Chains[Check] = Chains()
        for line, item in read_log(file):
            if isinstance(item, Event):
                self._event(line, item)
                continue
            fields = item.fields
            if self._copies:
                self._end_copies()
            if "unsent" in fields:
                self._notes.append(
                    (line, f"line {line}: records before this one were not sent: {fields['unsent']}")
                )
            basis = "raw readings" if "raw" in fields else "statistics"
            check = Check(line, fields["seq"], sys.intern(fields["name"]), basis, [], item.sender)
            self.validation.checks.append(check)
            if item.is_formula:
                check.basis, check.mismatches = check_formula(fields)
            elif fields["cosure"] < records.FORMAT or not fields["learned"]:
                check.noise = "checked" if fields["cosure"] == records.FORMAT else "older"
                yield item, None, check
            else:
                before = chains.pass_on(item, check)
                if has_learned(fields) and not (before and NEXT in before[0].fields):
                    check.noise = "unchained"
                if before:
                    yield before[0], None, before[1]
        yield from ((record, None, check) for record, check in chains.rest())

    def _event(self, line: int, event: Event) -> None:
        faults = self.validation.faults
        if event.kind == "repeat":
            self._copies[1:] = [(line, event.message)]
            self._copy_count += 1
        elif event.kind in ("damaged", "newer") and not _cut_short(event):
            if event.message.endswith(("checksum is wrong", "incomplete")):
                floats = _floats(event.line)
                if floats is not None:
                    self._whole.add(len(faults))
                if _looks_rewritten(event.line, floats):
                    self._rewritten.add(len(faults))
            faults.append(f"line {line}: {event.message}")
        elif message := _to_note(event):
            self._notes.append((line, f"line {line}: {message}"))

    def _end_copies(self) -> None:
        """A log that was joined to itself gets one note, and not one for each record."""
        (first, message), (last, _) = self._copies[0], self._copies[-1]
        several = f"lines {first} to {last}: {self._copy_count} records came twice, and count once"
        self._notes.append((first, several if self._copy_count > 1 else f"line {first}: {message}"))
        self._copies, self._copy_count = [], 0

    def closed(self) -> Validation:
        if self._copies:
            self._end_copies()
        self.validation.notes = [note for _, note in sorted(self._notes, key=itemgetter(0))]
        # Noise on a wire hits a record here and there. It does not spoil most, and leave them good JSON.
        most = len(self._whole - self._rewritten) > max(1, len(self.validation.checks))
        for place in self._rewritten | self._whole if most else self._rewritten:
            self.validation.faults[place] += _REWRITTEN
        return self.validation


def validate(log: Log) -> Validation:
    """Recompute every record of a log, from its raw readings if it has them, else from its statistics."""
    account = _Account()
    with rereadable(log) as file:
        for alike in sorted_alike(account.meters_records(file)):
            for at, mismatches in mismatches_in(alike).items():
                alike.tags[at].mismatches.extend(mismatches)
    return account.closed()
