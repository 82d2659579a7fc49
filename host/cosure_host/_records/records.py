"""One line of the wire or of a log, as a record. docs/reference/records.md has the format."""

import json
import math
import re
import struct
import sys
import zlib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, fields
from functools import lru_cache
from operator import itemgetter
from typing import Any

from .._errors import CosureError
from .._maths.meter.result import METHODS, TERMS, Result, Settings

FORMAT = 4
LARGEST_SINGLE = 3.4028235e38
START = b'{"cosure":'
LONGEST_LINE = 8 << 20  # Bytes: some 300,000 raw readings.
_END = re.compile(rb',"crc":"([0-9a-f]{8})"(?:,"time":"([0-9T:.+Z-]{20,32})")?}')
_TRACEBACK = re.compile(rb"(?=Traceback \(most recent call last\))")  # It may break into a record.
_VERSION = re.compile(rb'{"cosure":(\d{1,9}),')

_DECODER = json.JSONDecoder()
_RESULT_KEYS = [each.name for each in fields(Result)]
_NUMBER = (int, float)
_MAYBE = (int, float, type(None))
_STATED = "mean min max range std u k U dof n_eff half_width U_single"
_SUMS: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(("exponent", "origin", "size", "squares", "steps"), (int,)),
    "batches": (list,),
}
_COUNT = (int, type(None))
_ENDS = (list, type(None))
Kinds = dict[str, tuple[type, ...]]
_COMMON: Kinds = {
    **dict.fromkeys(("boot", "seq", "bits"), (int,)),
    **dict.fromkeys(("source", "window", "period_ms"), _COUNT),
    **dict.fromkeys(("name", "unit"), (str,)),
    **dict.fromkeys(("mean", "u", "k", "U", "dof"), _MAYBE),
    "p": _NUMBER,
    "flags": (list,),
}
_COMMON_2: Kinds = {
    **dict.fromkeys(("start_ms", "duration_ms", "missed"), _COUNT),
    **dict.fromkeys(("board", "error"), (str, type(None))),
}
_METER: Kinds = {
    **dict.fromkeys(("n", "rejected"), (int,)),
    **dict.fromkeys([*_STATED.split(), *(f"u_{term}" for term in TERMS)], _MAYBE),
    **dict.fromkeys(("scale", "offset", "step", "tolerance", "rel_tolerance", "u_cal"), _NUMBER),
    **dict.fromkeys(("lowest", "highest"), (*_NUMBER, bool)),
    **_SUMS,
    "method": (str,),
    "independent": (bool,),
    "limits": _ENDS,
}
_METER_2: Kinds = {"u_wander": _MAYBE, "wander": _NUMBER, "rails": _ENDS, "despike": (bool,)}
_METER_3: Kinds = {"moving": (bool,), "last": (int,), "learned": _ENDS}
_METER_4: Kinds = {"step_found": (bool,)}
_SLOPE: Kinds = {"slope": _MAYBE, "U_slope": _MAYBE}
_AVERAGED: Kinds = {f"linear_{key}": kinds for key, kinds in _SUMS.items()}
_LEVELS: Kinds = {
    "alpha": (int,),
    **dict.fromkeys(("low", "high", "linear", "linear_low", "linear_high"), _MAYBE),
    **_AVERAGED,
}
_ANGLES: Kinds = {"period": _NUMBER, "turn": _NUMBER, "direction": _MAYBE, "resultant": _MAYBE, **_AVERAGED}
_MEANINGFUL = {
    "kind",
    "raw",
    "linear_last",
    *_COMMON_2,
    *_METER,
    *_METER_2,
    *_METER_3,
    *_METER_4,
    *_SLOPE,
    *_LEVELS,
    *_ANGLES,
}
_AS_TEXT = [prefix + key for prefix in ("", "linear_") for key in ("origin", "squares", "steps", "last")]
_ITEM_KINDS: dict[str, set[type]] = {
    "flags": {str},
    "batches": {int},
    "linear_batches": {int},
    "limits": {*_MAYBE},
    "rails": {*_MAYBE},
    "learned": {*_MAYBE},
    "raw": {*_MAYBE, bool},
}
_LENGTHS = {"limits": 2, "rails": 2, "learned": 9}
# Open intervals.
_RANGES: dict[str, tuple[float, float]] = {
    "p": (0.49, 1),
    "bits": (15, 65),
    "start_ms": (-1 << 63, 1 << 63),
    **dict.fromkeys(("seq", "n", "rejected", "period_ms", "duration_ms", "missed"), (-1, 1 << 63)),
    **dict.fromkeys(("size", "linear_size"), (0, 1 << 63)),
    **dict.fromkeys(("exponent", "linear_exponent"), (-1, 1301)),
}
_FIGURES = {key for key, kinds in (_METER | _METER_2 | _SLOPE | _LEVELS | _ANGLES).items() if kinds == _MAYBE}
_DOUBLE = (-sys.float_info.max, sys.float_info.max)


class DamagedRecord(CosureError):
    """A line that began or ended as a record, but cannot be trusted."""


class NewerRecord(CosureError):
    """A whole record in a format that this version does not know."""


@dataclass(frozen=True)
class Record(Mapping[str, Any]):
    """A record whose checksum held and whose fields have the right types.

    It reads like the JSON object, with the exact sums as integers. `line` is its text as the board sent it.
    """

    fields: dict[str, Any]
    line: bytes

    def __getitem__(self, key: str) -> Any:
        return self.fields[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.fields)

    def __len__(self) -> int:
        return len(self.fields)

    def exact(self, value: Any) -> Any:
        """A number of this record as the board held it: single-precision boards send just enough digits."""
        if self["bits"] > 24 or type(value) is not float or abs(value) > LARGEST_SINGLE:
            return value
        return struct.unpack("f", struct.pack("f", value))[0]

    @property
    def is_formula(self) -> bool:
        """A formula's record has no readings, sums or settings."""
        return self.fields.get("kind") == "formula"

    def result(self) -> Result:
        """The result as the board stated it."""
        return Result(**{key: self.fields[key] for key in _RESULT_KEYS if key in self.fields})

    def settings(self) -> Settings:
        """The meter's settings. Before format 4, the step is the one that it used, given or not."""
        keys = {each.name: each.name for each in fields(Settings)} | {"u_wander": "wander"}
        values = {name: self.exact(self[key]) for name, key in keys.items() if key in self}
        for name in "limits", "rails":
            if values.get(name) is not None:
                low, high = map(self.exact, values[name])
                values[name] = (-math.inf if low is None else low, math.inf if high is None else high)
        if self.get("step_found"):
            del values["step"]
        return Settings(**values)

    def raw(self) -> list[float] | None:
        """The readings as offered, integers as int, and NaN for None and the infinities. None if not sent."""
        if "raw" not in self.fields:
            return None
        return [math.nan if x is None else self.exact(x) + 0 for x in self["raw"]]


def _kinds(version: int, formula: bool, keys: Collection[str]) -> Kinds:
    """The fields that such a record must have, and their types."""
    later = version > 1
    common = _COMMON | (_COMMON_2 if later else {}) | ({"unsent": (str,)} if "unsent" in keys else {})
    if version > 3:
        common |= {"jitter": (bool, type(None))}
    if later and formula:
        return common | {"kind": (str,), "inputs": (list,)}
    kinds = common | _METER | (_METER_2 if later else {}) | ({"raw": (list,)} if "raw" in keys else {})
    if version > 2:
        kinds |= _METER_3 | (_SLOPE if "slope" in keys or "U_slope" in keys else {})
    if version > 3:
        kinds |= _METER_4 | ({"linear_last": (int,)} if "linear_size" in keys else {})
    return kinds | (_LEVELS if "alpha" in keys else _ANGLES if later and "period" in keys else {})


class _Shape:
    """What follows from a record's keys and the types of its values. A stream has few shapes."""

    def __init__(self, version: int, formula: bool, keys: tuple[str, ...], types: tuple[type, ...]) -> None:
        given, kinds = dict(zip(keys, types, strict=True)), _kinds(version, formula, keys)
        if strays := given.keys() & _MEANINGFUL - kinds.keys():
            raise DamagedRecord(f"its field {min(strays)} does not belong in it")
        for key, allowed in kinds.items():
            if given.get(key) not in allowed:
                raise DamagedRecord(f"its field {key} is missing or of the wrong type")
        lists = [key for key in keys if given[key] in (list, dict)]
        self._floats = itemgetter("p", "p", *(key for key in keys if given[key] is float))
        self._items = [(key, _ITEM_KINDS[key]) for key in lists if key in _ITEM_KINDS]
        self._nested = [key for key in lists if float in _ITEM_KINDS.get(key, {float})]
        ranges = _RANGES | {key: _DOUBLE for key in kinds if given[key] is int and key in _FIGURES}
        self._ranges = [(key, *ends) for key, ends in ranges.items() if given.get(key) in _NUMBER]
        lengths = _LENGTHS | ({"learned": 6} if version == 3 else {})
        self._lengths = [(key, lengths[key]) for key in lists if key in lengths]

    def check(self, record: dict[str, Any]) -> None:
        """What the shape leaves open."""
        for key, item_kinds in self._items:
            if not item_kinds.issuperset(map(type, record[key])):
                raise DamagedRecord(f"its field {key} holds an item of the wrong type")
        for key, low, high in self._ranges:
            if not low < record[key] < high:
                raise DamagedRecord(f"its field {key} is out of range")
        for key, length in self._lengths:
            if len(record[key]) != length:
                raise DamagedRecord(f"its field {key} is out of range")
        if record.get("method", "cos2") not in METHODS:
            raise DamagedRecord("its field method is out of range")
        if record.get("alpha", 10) not in (10, 20):
            raise DamagedRecord("its field alpha is out of range")
        if not (_finite(self._floats(record)) and all(map(_finite, map(record.get, self._nested)))):
            raise DamagedRecord("it is not JSON: it has a number that is not finite")


_shape = lru_cache(256)(_Shape)


def _finite(value: Any, depth: int = 20) -> bool:
    """Whether all the numbers in a list or an object are. JSON's 1e999 is read as infinity."""
    items = value.values() if type(value) is dict else value
    try:
        if math.isfinite(sum(items)):
            return True
    except (TypeError, OverflowError):
        pass
    for item in items:
        if type(item) is float:
            if not math.isfinite(item):
                return False
        elif type(item) in (list, dict) and not (depth and _finite(item, depth - 1)):
            return False
    return True


def _read_sums(record: dict[str, Any]) -> None:
    """From format 4, the exact sums come as text."""
    try:
        for key in _AS_TEXT:
            if type(text := record.get(key)) is str:
                record[key] = int(text)
        for key in "batches", "linear_batches":
            if type(text := record.get(key)) is str:
                record[key] = list(map(int, text.split()))
    except ValueError:
        raise DamagedRecord(f"its field {key} is out of range") from None


def parse(line: bytes) -> Record:
    """Parse a line that is one record and nothing else. A log's `time` after the checksum is kept."""
    end = _END.fullmatch(line, max(line.rfind(b',"crc":"'), 0))
    if not end or not line.startswith(START):
        raise DamagedRecord("it is incomplete")
    if zlib.crc32(line[: end.start()]) != int(end[1], 16):
        raise DamagedRecord("its checksum is wrong")
    stated = _VERSION.match(line)
    version = int(stated[1]) if stated else 0
    if version > FORMAT:
        raise NewerRecord(f"it is in format {version}, and this cosure reads up to {FORMAT}: upgrade cosure")
    try:
        record, stop = _DECODER.raw_decode(line.decode("ascii"))
    except (ValueError, RecursionError) as error:
        raise DamagedRecord(f"it is not JSON: {error}") from None
    if stop < len(line):
        raise DamagedRecord("it is not JSON: there is more after its end")
    if not version or record["cosure"] != version:
        raise DamagedRecord("its format version is not valid")
    if version > 3:
        _read_sums(record)
    types = tuple(map(type, record.values()))
    _shape(version, record.get("kind") == "formula", tuple(record), types).check(record)
    return Record(record, line[: end.end(1)] + b'"}')


def split(line: bytes) -> list[bytes]:
    """Cut a line where a record starts or ends: other prints may share it, and a line end may be lost."""
    parts = []
    for part in re.split(rb'(?={"cosure":)', line):
        end = _END.search(part)
        parts += [part[: end.end()], part[end.end() :]] if end else _TRACEBACK.split(part)
    return [part.strip() for part in parts if part.strip()]


def looks_like_record(part: bytes) -> bool:
    """Is this a record, or what damage has left of one?"""
    return part.startswith(START) or any(mark in part for mark in (b'"crc":"', b'"u_noise":', b'"batches":'))
