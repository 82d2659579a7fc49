"""Logs as shells save them. One that was appended to may hold several encodings, one after another.

No decoder takes such a mixture. But records and notes are ASCII, which UTF-8, UTF-16 and UTF-32 spell
alike but for zero bytes and byte-order marks, so those are dropped first.
"""

import re

from .._decoding import decode
from .records import START

_MARKS = re.compile(rb"\xef\xbb\xbf|\xff\xfe|\xfe\xff")


def narrow(data: bytes) -> bytes:
    """`data` with its ASCII as one byte a character, even if it was cut in the middle of one."""
    data = data.replace(b"\0", b"")
    return data if data.isascii() else _MARKS.sub(b"", data)


def as_utf8(lines: bytes) -> bytes:
    """What is not ASCII in a log is the °, ± or µ of a program's own prints."""
    lines = narrow(lines)
    return lines if lines.isascii() else decode(lines).encode()


def holds_records(data: bytes) -> bool:
    """Does a record start in `data`, in any encoding?"""
    return START in narrow(data)
