"""The bytes of a file or a pipe, and the limits on their size."""

import hashlib
import os
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import BinaryIO

from .._errors import CosureError
from .._records.encoding import holds_records, narrow

MAX_BYTES = 2_000_000_000
MAX_LINES = 25_000_000
MAX_LINE_BYTES = 1_000_000
MAX_JSON_BYTES = 100_000_000
ZIP = b"PK\x03\x04"  # How a workbook starts.
_BLOCK = 1 << 19


@dataclass(frozen=True)
class Source:
    """An input that can be read more than once. `is_log`: it holds the records of a board."""

    name: str
    file: BinaryIO
    is_log: bool
    size: int
    sha256: str
    line_count: int

    def read(self) -> bytes:
        """All of it. A file that is still growing is read as it was hashed."""
        self.file.seek(0)
        return self.file.read(self.size)


@contextmanager
def open_source(path: str | os.PathLike[str]) -> Iterator[Source]:
    """Open a file, or standard input for "-", and refuse one past the limits."""
    name = "standard input" if path == "-" else os.path.basename(path) or os.fspath(path)
    name = name.encode(errors="surrogateescape").decode(errors="replace")
    with ExitStack() as stack:
        stream: BinaryIO = sys.stdin.buffer if path == "-" else stack.enter_context(_open(path, name))
        is_file = path != "-" and stream.seekable()
        kept = stream if is_file else stack.enter_context(tempfile.TemporaryFile())
        yield _measured(name, stream, kept, os.path.getsize(path) if is_file else 0)


def _open(path: str | os.PathLike[str], name: str) -> BinaryIO:
    try:
        mode = os.stat(path).st_mode
        if stat.S_ISREG(mode) or stat.S_ISFIFO(mode):
            return open(path, "rb")
    except OSError as error:
        raise CosureError(f"cannot open {os.fspath(path)}: {error.strerror}") from error
    kind = "a folder" if stat.S_ISDIR(mode) else "a device"
    raise CosureError(f"{name} is {kind}: give a file of readings, or - for standard input")


def _measured(name: str, stream: BinaryIO, kept: BinaryIO, known_size: int) -> Source:
    """A pipe is copied to `kept`, and refused as soon as it passes a limit. A log has none."""
    data = stream.read(2 * _BLOCK)
    is_workbook = data.startswith(ZIP)
    is_log = not is_workbook and holds_records(data)
    longest = MAX_JSON_BYTES if narrow(data[:999]).lstrip().startswith((b"[", b"{")) else MAX_LINE_BYTES
    digest = hashlib.sha256()
    size = lines = run = 0
    while data:
        size += len(data)
        digest.update(data)
        if kept is not stream:
            kept.write(data)
        end = max(data.rfind(b"\n"), data.rfind(b"\r"))
        lines += data.count(b"\n") or data.count(b"\r")
        run = run + len(data) if end < 0 else len(data) - end - 1
        if not is_log and (max(size, known_size) > MAX_BYTES or lines > MAX_LINES):
            limit = f"{MAX_LINES:,} lines" if lines > MAX_LINES else f"{MAX_BYTES / 1e9:g} GB"
            raise CosureError(f"{name} is over the limit of {limit}: split it, and analyse the parts")
        if run > longest and not is_log and not is_workbook:
            raise CosureError(f"{name}: {too_long(lines + 1, longest)}")
        data = stream.read(_BLOCK)
    return Source(name, kept, is_log, size, digest.hexdigest(), lines + 1)


def too_long(line: int, limit: int) -> str:
    """The refusal of a line."""
    return f"line {line} is over the limit of {limit:,} bytes: save the readings as text, one to a line"
