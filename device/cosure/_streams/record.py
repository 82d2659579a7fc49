"""Results as records: one line of JSON each. docs/reference/records.md has the format.

Besides a Result, `send` takes anything with name, unit, mean, flags, `_exact_mean()`, `_span_ms` and
`_record_fields()`. That method gives the rest of the record in pieces, each field with a comma before it.
"""

import os
from collections import namedtuple
from math import isfinite

from .._checks import refuse
from .._tally import fraction

try:
    from binascii import crc32
except ImportError:
    from .._fallbacks import crc32  # type: ignore[assignment]
try:
    from _thread import allocate_lock, get_ident

    _lock = allocate_lock()  # type: Any
except ImportError:
    _lock = None

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator
    from typing import Any

    from .. import Result
    from .._tally import Sums


# Where a record stands in a stream, what went wrong with its readings, and why records before it were lost.
Place = namedtuple("Place", "source window period_ms jitter start_ms duration_ms missed error unsent")
BITS = 1  # Of this board's floats.
while 1 + 0.5**BITS > 1:
    BITS += 1


def quoted(text: "str | None") -> str:
    if text is None:
        return "null"
    parts = []
    for char in text:
        code = ord(char)
        if code > 0xFFFF:
            parts.append("\\u%04x" % (0xD7C0 + (code >> 10)))
            code = 0xDC00 + code % 1024
        parts.append(char if 31 < code < 127 and char not in '"\\' else "\\u%04x" % code)
    return '"%s"' % "".join(parts)


def words(flags: list) -> str:
    return "[%s]" % ",".join(['"%s"' % flag for flag in flags])


def decimal(top: int, bottom: int, count: int = 17) -> str:
    """top / bottom to at least `count` digits, with a point."""
    sign = "-" if top < 0 else ""
    top = abs(top)
    shift = count + len(str(bottom)) - len(str(top))
    if shift > 0:
        top *= 10**shift
    else:
        bottom *= 10**-shift
    digits = str((2 * top + bottom) // (2 * bottom))
    point = len(digits) - shift if top else 1
    power = ""
    if not 0 < point < len(digits) and top:
        power = "e%d" % (point - 1)
        point = 1
    return "%s%s.%s%s" % (sign, digits[:point], digits[point:].rstrip("0") or "0", power)


def exact(x: "Any") -> str:
    """A number with the digits to give back its bits, or a truth value. What is not finite is null."""
    if type(x) is float:
        if not isfinite(x):
            return "null"
        top, bottom = fraction(x)
        return decimal(top, bottom, 17 if BITS > 24 else 9)
    return "null" if x is None else str(x).lower()


def nulled(text: str) -> str:
    """Mend fields that were filled in with `%r`, which is quick. `text` must hold no free text."""
    for word in ":None", ":inf", ":-inf", ":nan":
        text = text.replace(word, ":null")
    return text


def _board() -> "str | None":
    try:
        from machine import unique_id
    except ImportError:
        return None
    return "".join(["%02x" % code for code in unique_id()])


def _boot() -> int:
    """A mark that tells this start of the program from others."""
    try:
        return int.from_bytes(os.urandom(3), "little")
    except (AttributeError, NotImplementedError):
        from random import getrandbits
        from time import ticks_us

        return (getrandbits(24) ^ ticks_us()) & 0xFFFFFF  # type: ignore[operator]


_SENDER = ',"board":%s,"boot":%d,"bits":%d' % (quoted(_board()), _boot(), BITS)
del _board, _boot  # Their code can be collected.
_seq = -1
_holder = None  # type: int | None  # The thread that has the lock.


def _ends(ends: "tuple | None") -> str:
    return "[%s,%s]" % (exact(ends[0]), exact(ends[1])) if ends else "null"


def _sums(sums: "Sums", prefix: str) -> "Iterator[str]":
    """The keys come with `prefix`. The sums are text, since few readers of JSON take integers so large."""
    text = ',"_exponent":%d,"_size":%d,"_origin":"%d","_batches":"'
    yield text.replace("_", prefix) % (sums.exponent, sums.size, sums.origin)
    for at in range(0, len(sums.batches), 4):
        yield " " * (at > 0) + " ".join(map(str, sums.batches[at : at + 4]))
    text = '","_squares":"%d","_steps":"%d","_last":"%d"'
    yield text.replace("_", prefix) % (sums.squares, sums.steps, sums.last)


def _learned(memory: "Any") -> str:
    if not memory:
        return "null"
    *figures, mean = memory
    return "[%s,%s]" % (",".join(map(repr, figures)), decimal(*mean) if mean else "null")


def _named(source: "Any", keys: str, prefix: str = "") -> str:
    """Fields that are attributes of `source`, or of None."""
    return "".join([',"%s%s":%r' % (prefix, key, getattr(source, key, None)) for key in keys.split()])


def _result_fields(result: "Result") -> "Iterator[str]":
    """The figures, and the settings and sums from which the PC recomputes them."""
    settings = result._settings
    summary = result._summary
    yield _named(result, "n rejected min max range std")
    yield _named(result, "u k U p dof n_eff half_width U_single")
    yield ',"method":"%s","independent":%s' % (result.method, exact(result._independent))
    yield _named(result._terms, "noise resolution tolerance calibration wander", "u_")
    yield ',"scale":%s,"offset":%s,"step":%r' % (exact(settings.scale), exact(settings.offset), result._step)
    yield ',"limits":%s,"rails":%s' % (_ends(settings.limits), _ends(settings.rails))
    yield _named(settings, "tolerance rel_tolerance u_cal")
    yield ',"despike":%s,"wander":%r' % (exact(settings.despike), settings.u_wander)
    yield ',"lowest":%s,"highest":%s' % (exact(summary.lowest), exact(summary.highest))
    yield from _sums(summary.sums, "")
    yield ',"step_found":%s,"moving":%s,"learned":' % (exact(settings.step is None), exact(settings.moving))
    yield _learned(result._memory)
    if hasattr(result, "_averaged"):  # Levels and angles.
        yield from _sums(result._averaged, "linear_")
        for key, value in result._further():  # type: ignore[attr-defined]
            yield ',"%s":%s' % (key, exact(value))


def fields(result: "Any", raw: "Iterable | None" = None, slope: "tuple | None" = None) -> "Iterator[str]":
    """The long part of a record, in pieces that each take little time and no long stretch of heap."""
    if hasattr(result, "_record_fields"):
        yield from result._record_fields()
    else:
        for text in _result_fields(result):
            yield nulled(text)
    if slope:
        yield nulled(',"slope":%r,"U_slope":%r' % slope)
    if raw is not None:
        text = ',"raw":['
        comma = ""
        for x in raw:
            text += comma + exact(x)
            comma = ","
            if len(text) > 60:
                yield text
                text = ""
        yield text + "]"


def _head(result: "Any", place: Place) -> "Iterator[str]":
    global _seq
    _seq = seq = _seq + 1  # First, so that a record that is cut short or lost leaves a gap in the numbers.
    mean = "null" if result.mean is None else decimal(*result._exact_mean())
    yield '{"cosure":4,"name":%s,"mean":%s,"unit":%s' % (quoted(result.name), mean, quoted(result.unit))
    yield ',"flags":%s%s,"seq":%d' % (words(result.flags), _SENDER, seq)
    yield nulled(_named(place, "source window period_ms start_ms duration_ms missed"))
    yield ',"jitter":%s,"error":%s' % (exact(place.jitter), quoted(place.error))
    if place.unsent:
        yield ',"unsent":' + quoted(place.unsent)


def hold(held: "list[str]", text: str) -> None:
    """Keep a record's next piece. Hundreds of short ones would leave the heap in crumbs."""
    if len(held) > 30 and len(held[-1]) + len(text) < 500:
        held[-1] += text
    else:
        held.append(text)


def in_turn(action: "Callable[..., Any]", *arguments: "Any") -> "Any":
    """Call `action` while no other thread sends. A sink or a callback that sends does not wait for itself."""
    global _holder
    if _lock is None or _holder == get_ident():
        return action(*arguments)
    while _lock.locked():  # Waiting on the lock itself would keep Ctrl-C and soft callbacks out.
        from time import sleep

        sleep(0.001)
    with _lock:
        try:
            _holder = get_ident()
            return action(*arguments)
        finally:
            _holder = None


def send(result: "Any", out: "Callable[[str], object] | None", place: Place, rest: "Iterable[str]") -> object:
    """Print the record, or return what `out` makes of it. `rest` is what `fields` gives. Use `in_turn`.

    Keep the calls from here down few: a Pico's second core has stack for about fifteen in all.
    """
    held = []  # type: list[str]
    crc = 0
    for pieces in _head(result, place), rest:
        for text in pieces:
            crc = crc32(text.encode(), crc)
            if out is None:
                print(text, end="")
            else:
                hold(held, text)
    held.append(',"crc":"%04x%04x"}' % divmod(crc, 65536))
    text = "".join(held)
    held.clear()  # The sink may need the room.
    return (print if out is None else out)(text)


def check_out(out: object) -> None:
    if not (out is None or callable(out)):
        refuse("out", out, "a function")


def is_awaitable(x: object) -> bool:
    return hasattr(x, "__await__") or hasattr(x, "__next__")  # MicroPython's coroutines are generators.
