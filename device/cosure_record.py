"""Results as records: one line of JSON each, printed piece by piece. docs/records.md has the format."""

import os

from cosure_check import _refuse
from cosure_exact import _exact_mean
from cosure_json import _decimal, _digits, _escaped, _json, _put
from cosure_result import Result

TYPE_CHECKING = False
if TYPE_CHECKING:
    pass

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_header = []  # type: list  # boot, seq, bits


def _start() -> list:
    """Draw the mark that tells this start of the board from others, and measure its floats."""
    try:
        boot = int.from_bytes(os.urandom(3), "little")
    except (AttributeError, NotImplementedError):
        from random import getrandbits
        from time import ticks_us

        boot = (getrandbits(24) ^ ticks_us()) & 0xFFFFFF  # type: ignore[operator]
    bits = 1
    while 1 + 0.5**bits > 1:
        bits += 1
    return [boot, -1, bits]


def _origin(result: Result, place: tuple) -> tuple:
    """Keys and values. Keys come as one string, since a list of them takes more RAM."""
    keys = "boot seq bits source window period_ms name unit u_noise u_resolution u_tolerance u_calibration "
    terms = (None,) * 4 if result.u is None else result._type_a[:1] + result._type_b
    labels = _escaped(result.name), _escaped(result.unit)
    return keys, tuple(_header) + place + labels + terms


def _stated(result: Result) -> tuple:
    keys = "n rejected min max range std u k U p dof n_eff half_width U_single method flags "
    if result._linear:
        keys += "low high linear linear_low linear_high "
    return keys, [getattr(result, key) for key in keys.split()]


def _basis(result: Result) -> tuple:
    """The settings and sums from which the PC recomputes the result."""
    keys = "independent scale offset limits tolerance rel_tolerance u_cal "
    keys += "exponent origin batches size squares steps lowest highest step "
    settings = result._settings
    return keys, (bool(result._independent),) + settings[2:4] + settings[5:] + result._sums


def _extras(result: Result, raw: "Iterator | None") -> tuple:
    keys = ""
    values = ()  # type: tuple
    if result._linear:
        keys = "alpha exponent origin batches size squares steps".replace(" ", " linear_") + " "
        values = result._linear[:1] + result._linear[1][:6]
    return keys + "raw ", values if raw is None else values + (raw,)


def _opening(result: Result) -> str:
    """The start of the line, with the mean to more digits than the board's floats have."""
    if not _header:
        _header.extend(_start())
    _header[1] += 1  # First, so that a line that is cut short leaves a gap in the numbers.
    mean = "null"
    if result.n:
        top, bottom = _exact_mean(result)
        digits, shift = _digits(abs(top), bottom, 53)
        mean = _decimal(top < 0, digits, shift)
    return '{"cosure":1,"mean":' + mean


def _emit(result: Result, place: tuple, raw: "Iterator | None") -> None:
    """`place` is (source, window, period_ms) in a stream."""
    text = _opening(result)
    crc = 0
    for part in range(4):
        if part < 2:
            keys, values = _stated(result) if part else _origin(result, place)
        else:
            keys, values = _basis(result) if part == 2 else _extras(result, raw)
        for value in values:
            key, keys = keys.split(" ", 1)
            many = type(value) in (list, tuple) or key == "raw"
            text += ',"%s":' % key + "[" * many
            comma = ""
            for item in value if many else (value,):
                if len(text) > 99:
                    crc = _put(text, crc)
                    text = ""
                text += comma + _json(item, _header[2])
                comma = ","
            text += "]" * many
    crc = _put(text, crc)
    print(',"crc":"%04x%04x"}' % divmod(crc, 65536))


def emit(result: Result) -> None:
    """Print `result` as a record, for `cosure read` to log and `cosure validate` to check."""
    if not isinstance(result, Result):
        _refuse("result", result, "a Result")
    _emit(result, (None, None, None), None)
