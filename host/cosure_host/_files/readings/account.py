"""What the reader hands over, with an account of every line."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ..._errors import CosureError
from ..notation.numbers import Values
from ..table import Kind, Kinds
from ..wording import plural, shorten, where

OVERLOAD = 9e37  # SCPI's 9.9e37 and 9.91e37, Keysight's ±1e38, and the largest single-precision number.

_REASONS = {kind: kind.name.lower().replace("_", " ") for kind in Kind if kind != Kind.READING}


@dataclass(frozen=True, eq=False)
class Readings:
    """One column of a file. Every line is a reading, a refused reading, or skipped for a stated reason."""

    values: NDArray[np.float64]
    """The readings, all finite, in the order of the file."""
    lines: NDArray[np.int64]
    """The line, or the spreadsheet's row, of each reading, from 1."""
    positions: NDArray[np.int64]
    """Each reading's place in the series from 0, with a gap where one was refused."""
    name: str = ""
    unit: str = ""
    integers: bool = False
    """Whether every reading was written without decimals or exponent."""
    rate: float | None = None
    """Readings per second, where the file states it or has evenly spaced times."""
    refused: dict[str, int] = field(default_factory=dict)
    """Counts by reason, of readings that were taken but have no usable value."""
    skipped: dict[str, int] = field(default_factory=dict)
    """Counts by reason, of lines that gave no reading."""
    notes: tuple[str, ...] = ()
    """Sentences for the user: which column was taken, and what was left out and why."""
    source: str = ""
    sha256: str = ""
    seconds: NDArray[np.float64] | None = None
    """Each reading's time from the first one's, if the file has times; NaN where a row has none.

    They never turn back, but they fall if the newest reading comes first.
    """
    truth: bool = False
    """Whether the readings were true or false, on or off, yes or no, and stand here as 1 and 0."""

    @property
    def rejected(self) -> int:
        """How many readings were refused, as a Meter counts them."""
        return sum(self.refused.values())

    def without(self, outside: NDArray[np.bool_]) -> "Readings":
        """These readings, with those marked as outside the limits refused."""
        count = int(outside.sum())
        if count == self.values.size:
            span = f"{self.values.min():g} to {self.values.max():g}"
            raise CosureError(f"every reading is outside the limits; they run from {span}, before any scale")
        if not count:
            return self
        note = f"Refused {plural(count, 'reading')} outside the limits ({where(self.lines[outside])})."
        return replace(
            self,
            values=self.values[~outside],
            lines=self.lines[~outside],
            positions=self.positions[~outside],
            seconds=None if self.seconds is None else self.seconds[~outside],
            refused=self.refused | {"outside the limits": count},
            notes=(*self.notes, note),
        )


def mark_unusable(kinds: Kinds, values: Values) -> None:
    """Refuse, in place, the readings that are NaN or an overload code."""
    kinds[(kinds == Kind.READING) & np.isnan(values)] = Kind.NOT_A_NUMBER
    kinds[(kinds == Kind.READING) & ((values >= OVERLOAD) | (values <= -OVERLOAD))] = Kind.OVERLOAD


def sort_out(
    kinds: Kinds,
    values: Values,
    lines: NDArray[np.int64],
    skip: int,
    heading: str,
    seconds: Values | None = None,
    others: Kinds | None = None,
) -> Readings:
    """Part the readings from the rest, after a warm-up of `skip`, and say what became of everything.

    `others` has the kind of each line of the file, by its number.
    """
    mark_unusable(kinds, values)
    series = np.flatnonzero(kinds <= Kind.EMPTY_CELL)
    if skip and skip >= series.size:
        raise CosureError(f"--skip {skip} leaves none of the {plural(series.size, 'reading')}")
    warm_up, series = series[:skip], series[skip:]
    taken = kinds[series]
    refused = {why: lines[series[taken == kind]] for kind, why in _REASONS.items() if kind <= Kind.EMPTY_CELL}
    others = np.zeros(1, np.int8) if others is None else others
    skipped = {why: np.flatnonzero(others[1:] == k) + 1 for k, why in _REASONS.items() if k > Kind.EMPTY_CELL}
    skipped["warm-up"] = lines[warm_up]
    positions = np.flatnonzero(taken == Kind.READING)
    notes = [f"Took {plural(positions.size, 'reading')} from {shorten(heading, 80)}."]
    for verb, noun, groups in (("Skipped", "line", skipped), ("Refused", "reading", refused)):
        if parts := [f"{found.size} {why} ({where(found)})" for why, found in groups.items() if found.size]:
            notes.append(f"{verb} {plural(sum(map(len, groups.values())), noun)}: {'; '.join(parts)}.")
    if positions.size == 0:
        raise CosureError(" ".join([f"{shorten(heading, 80)} holds no usable reading.", *notes[1:]]))
    first, last = series[positions[[0, -1]]]
    good = slice(first, last + 1) if last - first + 1 == positions.size else series[positions]
    return Readings(
        values[good],
        lines[good],
        positions,
        refused={why: found.size for why, found in refused.items() if found.size},
        skipped={why: found.size for why, found in skipped.items() if found.size},
        notes=tuple(notes),
        seconds=None if seconds is None else seconds[good],
    )
