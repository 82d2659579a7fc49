"""A meter's readings as bytes, and back. docs/reference/device.md has the format.

A Tally is saved as the values in `_tally_values`, and a layer as its own values and then its parts.
"""

import struct

from .._checks import refuse
from .._tally import Sums, Tally

try:  # Not through record.py: a board that wakes only to add a reading would compile all of that.
    from binascii import crc32
except ImportError:
    from .._fallbacks import crc32  # type: ignore[assignment]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MARK = b"cos"
_VERSION = 3
_SETTINGS = "name unit scale offset step limits tolerance rel_tolerance u_cal rails despike u_wander moving"
_CONSTANTS = {"N": None, "F": False, "T": True}


def _pack(value: "Any") -> bytes:
    """A letter for the type, and then the value. A length below 255 takes one byte."""
    if value is None or type(value) is bool:
        return str(value)[0].encode()
    if type(value) is float:
        single = abs(value) < 3e38 and struct.unpack("<f", struct.pack("<f", value))[0] == value
        return b"f" + struct.pack("<f", value) if single else b"d" + struct.pack("<d", value)
    if isinstance(value, int):
        kind = b"-" if value < 0 else b"+"
        body = abs(value).to_bytes((len(hex(abs(value))) - 1) // 2, "little") if value else b""
    elif isinstance(value, str):
        kind = b"s"
        body = value.encode()
    else:
        kind = b"["
        body = b"".join([_pack(item) for item in value])
    return kind + (bytes([len(body)]) if len(body) < 255 else struct.pack("<BI", 255, len(body))) + body


def _unpack(data: bytes) -> list:
    """All the values in `data`."""
    values = []  # type: list
    at = 0
    while at < len(data):
        kind = chr(data[at])
        at += 1
        if kind in _CONSTANTS:
            values.append(_CONSTANTS[kind])
        elif kind in "fd":
            values.append(struct.unpack_from("<" + kind, data, at)[0])
            at += struct.calcsize("<" + kind)
        else:
            length = data[at]
            at += 1
            if length == 255:
                length = struct.unpack_from("<I", data, at)[0]
                at += 4
            body = data[at : at + length]
            at += length
            if kind in "+-":
                values.append(int.from_bytes(body, "little") * (1 if kind == "+" else -1))
            else:
                values.append(body.decode() if kind == "s" else _unpack(body))
    return values


def _tally_values(state: list) -> list:
    _, lowest, highest, block, filled, rejected, run, _ = state
    floats, closed, n, size, centre, first, last, squares, lagged, squares_high, lagged_high, *batches = run
    values = [
        lowest,
        highest,
        block[:filled],
        closed,
        rejected,
        floats,
        n,
        size,
        batches,
        centre,
        first,
        last,
    ]
    return values + [squares, lagged, squares_high, lagged_high]


def _tally_state(mark: "Any", values: list) -> list:
    lowest, highest, waiting, closed, rejected, floats, n, size, batches, *of_the_run = values
    run = [floats, Sums(*closed), n, size] + of_the_run + batches
    return [mark, lowest, highest, waiting + [0] * (16 - len(waiting)), len(waiting), rejected, run, run[:]]


def _values(holder: "Any", states: list) -> list:
    """Take the states of `holder` from the front of `states`, which are in the order of `Layer.states`."""
    if isinstance(holder, Tally):
        return _tally_values(states.pop(0))
    parts = [_values(part, states) for part in holder.parts]
    _, _, *own = states.pop(0)
    return own + parts


def _states(holder: "Any", mark: "Any", values: list) -> list:
    """The reverse of `_values`."""
    if isinstance(holder, Tally):
        return [_tally_state(mark, values)]
    own = len(values) - len(holder.parts)
    states = [
        state for part, saved in zip(holder.parts, values[own:]) for state in _states(part, None, saved)
    ]
    return states + [[mark, False] + values[: len(holder.start())]]


def _identity(meter: "Any", size: "int | None") -> list:
    """What must be the same for `load`, as (name, value). `size` is a Window's."""
    own = [(name, getattr(meter, "_" + name, None)) for name in ("alpha", "period")] + [("size", size)]
    return list(zip(_SETTINGS.split(), meter._settings)) + [(name, value) for name, value in own if value]


def packed(meter: "Any", values: list, size: "int | None" = None, past: tuple = (None, None, None)) -> bytes:
    """`values` under the settings of `meter`. `past` is (when the readings began, now, the memory)."""
    began_ms, now_ms, memory = past
    data = _MARK + bytes([_VERSION]) + _pack([_identity(meter, size), began_ms, now_ms, values, memory])
    return data + struct.pack("<I", crc32(data))


def _from_format_2(learned: list, length: int, n: int, mean: list, streak: int) -> list:
    """Its memory held standard deviations, and the sensor's step over the change between its readings."""
    windows, scatter, between, halves, _, coarseness = learned
    between, within = [min(each / scatter, 1e3) ** 2 if scatter else 1 for each in (between, halves)]
    return [windows, 0, length, between, within, scatter, int(coarseness < 0.5), 0, mean]


def unpacked(meter: "Any", data: bytes, size: "int | None" = None) -> tuple:
    """The two times, the values and the memory that were packed, unless `data` is refused."""
    if type(data) not in (bytes, bytearray, memoryview):
        refuse("data", data, "the bytes that save() gave")
    data = bytes(data)
    if data[:3] != _MARK or len(data) < 8:
        raise ValueError("data must come from save(), but is " + ("something else" if data else "empty"))
    if struct.pack("<I", crc32(data[:-4])) != data[-4:]:
        raise ValueError("data is damaged: its checksum is wrong")
    if not 1 <= data[3] <= _VERSION:
        raise ValueError("data is in format %d, and this cosure reads %d: upgrade it" % (data[3], _VERSION))
    fields = _unpack(data[4:-4])[0]
    if data[3] == 1:  # It has no `moving`, and no memory.
        fields[0].append(("moving", False))
        fields.append(None)
    settings, began_ms, saved_ms, values, memory = fields
    if data[3] == 2 and memory:
        memory = _from_format_2(*memory)
    saved = dict(settings)
    own = dict(_unpack(_pack(_identity(meter, size)))[0])  # With lists for tuples, as in `data`.
    for name in list(own) + list(saved):
        if own.get(name) != saved.get(name):
            raise ValueError(
                "data is from a meter with %s=%r, not %r" % (name, saved.get(name), own.get(name))
            )
    return began_ms, saved_ms, values, memory


def save(meter: "Any", now_ms: "int | None") -> bytes:
    tally = meter._tally
    began_ms, _, memory = tally.state[0]
    states = [tally.state] if isinstance(tally, Tally) else tally.states()
    return packed(meter, _values(tally, states), None, (began_ms, now_ms, memory))


def load(meter: "Any", data: bytes, now_ms: "int | None") -> None:
    began_ms, saved_ms, values, memory = unpacked(meter, data)
    if memory:
        from .._noise.memory import Memory

        memory = Memory(*memory)
    ran_on = now_ms is not None and saved_ms is not None and now_ms >= saved_ms  # Or the clock restarted.
    tally = meter._tally
    states = _states(tally, (began_ms if ran_on else None, object(), memory), values)
    if isinstance(tally, Tally):
        tally.state[:] = states[0]
    else:
        tally.replace(states)
