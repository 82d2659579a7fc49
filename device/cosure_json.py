"""The pieces of a JSON line, in ASCII and with exact digits, and the line's checksum."""

from math import frexp, isfinite, ldexp

from cosure_exact import _fraction

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SMALL_HEAP = False  # `cosure deploy` makes this True for a small board.


def _escaped(text: str) -> str:
    quoted = ""
    for char in text:
        code = ord(char)
        if code > 0xFFFF:
            quoted += "\\u%04x" % (0xD7C0 + (code >> 10))
            code = 0xDC00 + code % 1024
        quoted += char if 31 < code < 127 and char not in '"\\' else "\\u%04x" % code
    return quoted


def _digits(top: int, bottom: int, bits: int) -> tuple:
    """(digits, shift), with digits * 10**-shift near enough to top / bottom to fix a float of `bits`."""
    for count in (15, 17) if bits > 24 else (6, 9):
        shift = count + len(str(bottom)) - len(str(top))
        above = top * 10 ** max(shift, 0)
        below = bottom * 10 ** max(-shift, 0)
        units = (2 * above + below) // (2 * below)
        if abs(units * below - above) << max(bits, 24) + 1 < above:
            break
    return str(units), shift if top else 0


def _decimal(negative: bool, digits: str, shift: int) -> str:
    """The number as JSON. It has a point, always."""
    point = len(digits) - shift
    power = ""
    if -4 < point < 1:
        digits = "0" * (1 - point) + digits
        point = 1
    if not 0 < point < 16:
        power = "e%d" % (point - 1)
        point = 1
    digits += "0" * point
    return ("-" if negative else "") + digits[:point] + "." + (digits[point:].rstrip("0") or "0") + power


def _json(value: "Any", bits: int) -> str:
    """One escaped string, number, truth value or None. What is not finite becomes null."""
    if isinstance(value, str):
        return '"%s"' % value
    if type(value) in (int, bool):
        return str(value).lower()
    if value is None or not isfinite(value):
        return "null"
    if _SMALL_HEAP:  # The same number, not as pretty, with no other function to load.
        top, power = frexp(value)
        shift = bits // 3 + 3 - power * 301 // 1000
        top = (int(ldexp(top, 60)) << max(power, 0)) * 10 ** max(shift, 0) // 10 ** max(-shift, 0)
        return "%d.0e%d" % (top >> 60 - min(power, 0), -shift)
    else:  # noqa: RET505  The `else` lets a small board drop the rest.
        top, bottom = _fraction(value)
        digits, shift = _digits(abs(top), bottom, bits)
        return _decimal(top < 0, digits, shift)


def _put(text: str, crc: int) -> int:
    """Print `text` with no line end, and return the CRC-32 carried on over it."""
    print(text, end="")
    codes = bytes(text, "utf-8")
    if not _SMALL_HEAP:
        try:
            from binascii import crc32

            return crc32(codes, crc)
        except ImportError:
            pass
    crc ^= 0xFFFFFFFF
    high = int(str(crc >> 16))  # Through text, the halves become small integers: much quicker.
    low = int(str(crc & 0xFFFF))
    for code in codes:
        low ^= code
        for _ in range(8):
            odd = low & 1
            low = (low >> 1 | high % 2 << 15) ^ odd * 0x8320
            high = high >> 1 ^ odd * 0xEDB8
    return (high << 16 | low) ^ 0xFFFFFFFF
