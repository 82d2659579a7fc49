"""Adding to a log, and to nothing else."""

import re
import sys

from .._documents import writing
from .._errors import CosureError
from .encoding import narrow

_SPELLINGS = "utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"
# A record after no more than a terminal's prompt or time; one of our notes; or nothing but blanks.
_LOG = re.compile(
    r"""^[^"'\n]{0,200}{"cosure":\d|^{"event":"\w+","message":".*","time":"|\A\ufeff?\s*\Z""", re.M
)


class LogWriter:
    """Appends whole lines to a log, spelled as its others are. Each goes out at once, so it survives a kill.

    A file that is no log is refused, or with `force` replaced. Neither changes before the first line.
    """

    def __init__(self, path: writing.File, force: bool = False) -> None:
        self._path, start = path, writing.start_of(path)
        spelling = next((each for each in _SPELLINGS if _LOG.search(start.decode(each, "replace"))), None)
        if not (spelling or force):
            raise writing.not_ours(path, "a log of cosure")
        self._spelling, self._replace = spelling or "utf-8", not spelling
        self._has_old_end = bool(start)
        self._ours = not writing.is_standard_output(path)
        with writing.reporting(path):
            mode = "a+b" if start else "ab"
            self._file = open(path, mode, buffering=0) if self._ours else sys.stdout.buffer  # noqa: SIM115

    def write(self, line: bytes) -> None:
        try:
            rest = self._after_old_end() if self._has_old_end else b""
            rest += (line.decode() + "\n").encode(self._spelling)
            self._has_old_end = False
            while rest:
                rest = rest[self._file.write(rest) :]
            self._file.flush()
        except BrokenPipeError:
            raise
        except OSError as error:
            raise CosureError(
                f"cannot write to {self._path}: {error.strerror}. The finished lines are safe; "
                "make room and run the same command to go on"
            ) from error

    def _after_old_end(self) -> bytes:
        """What ends the last line, which may have been cut, even in the middle of a character."""
        if self._replace:
            self._file.truncate(0)
            return b""
        newline, size = "\n".encode(self._spelling), self._file.seek(0, 2)
        self._file.seek(max(size - 8, 0))
        end = narrow(self._file.read(8))
        return bytes(-size % len(newline)) + (newline if end and not end.endswith(b"\n") else b"")

    def close(self) -> None:
        if self._ours:
            self._file.close()
