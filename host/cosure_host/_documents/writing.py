"""The one way in which cosure writes a user's file: whole, and never over anything but its own output."""

import os
import re
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

from .._errors import CosureError

File = str | os.PathLike[str]
Source = File | BinaryIO | None

STANDARD = "-"
_BYTES_LOOKED_AT = 4 << 20


class Output(NamedTuple):
    """A kind of file that a command writes, and by what an earlier one is known."""

    what: str  # As in "run1.csv is not ...".
    start: str  # A regular expression for the start of its text. It ends in \Z to bind the whole of it.

    def made(self, start: bytes) -> bool:
        return bool(re.match(self.start, start.decode("utf-8-sig", "replace")))


def report_of(command: str, title: str) -> Output:
    """An HTML report, known by its policy and by the end of its title."""
    start = rf"(?s)<!DOCTYPE html>\n.{{0,400}}default-src .none.[^<]*<title>[^<]*: {title}<"
    return Output(f"a report of cosure {command}", start)


def write_whole(
    path: File,
    text: str | Iterable[str],
    output: Output,
    *,
    force: bool = False,
    reading: Iterable[Source] = (),
) -> None:
    """Write `text`, or its pieces as they come. Whatever stops that, the old file is left as it was.

    `path` must be new, empty or an earlier `output`, unless `force`. It is never one of the files in
    `reading`, nor standard input. "-" is standard output.
    """
    check_outputs([(path, output)], force=force, reading=reading)
    pieces = iter([text] if isinstance(text, str) else text)
    if is_standard_output(path):
        sys.stdout.flush()
        write_stream(sys.stdout.buffer, pieces)
        return
    with reporting(path):
        if is_device(path):
            with open(path, "wb") as device:
                write_stream(device, pieces)
            return
        target = Path(os.path.realpath(path))
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".cosure-") as folder:
            draft = Path(folder, "draft")
            with draft.open("wb") as file:
                file.writelines(piece.encode() for piece in pieces)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)


def write_stream(stream: BinaryIO, pieces: Iterator[str]) -> None:
    """Without the byte-order mark that Excel needs in a file, since it would trip the next program."""
    stream.write(next(pieces, "").removeprefix("\ufeff").encode())
    stream.writelines(piece.encode() for piece in pieces)
    stream.flush()


def check_outputs(
    outputs: Iterable[tuple[File | None, Output]], *, force: bool = False, reading: Iterable[Source] = ()
) -> None:
    """Refuse what `write_whole` would, so that a command can do so before its work. None is no output."""
    sources, taken = list(reading), set()
    for path, output in outputs:
        if path is None:
            continue
        if (place := os.path.realpath(path)) in taken:
            raise CosureError(f"two outputs would go to {path}: give each its own file")
        taken.add(place)
        start = start_of(path, sources)
        if start and not force and not output.made(start):
            raise not_ours(path, output.what)


def start_of(path: File, reading: Iterable[Source] = ()) -> bytes:
    """The start of what writing to `path` would put at stake. Refuses what not even `force` allows."""
    written = _status(1 if path == STANDARD else path)
    if written and stat.S_ISREG(written.st_mode):
        for source in (0, *reading):
            if (read := _status(source)) and os.path.samestat(read, written):
                name = "standard output" if path == STANDARD else path
                raise CosureError(f"{name} is the file that is being read: write to another")
    if is_standard_output(path) or is_device(path):
        return b""
    if not written and os.path.isdir(os.path.dirname(path) or ".") and os.path.basename(path):
        return b""
    if not written or not stat.S_ISREG(written.st_mode):
        raise CosureError(f"cannot write {path}: give a file in a folder that exists")
    with reporting(path), open(path, "r+b") as file:  # Which fails if the file is protected.
        return file.read(_BYTES_LOOKED_AT)


def not_ours(path: File, what: str) -> CosureError:
    return CosureError(f"{path} exists and is not {what}: choose another name, or replace it with --force")


def is_standard_output(path: File) -> bool:
    """Whether it is "-", or a name such as /dev/stdout."""
    named, standard = _status(path), _status(1)
    return path == STANDARD or bool(named and standard and os.path.samestat(named, standard))


def is_device(path: File) -> bool:
    """Whether it is such as /dev/null or a named pipe, which hold nothing and must not be replaced."""
    status = _status(path)
    return bool(status and (stat.S_ISCHR(status.st_mode) or stat.S_ISFIFO(status.st_mode)))


@contextmanager
def reporting(path: File) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CosureError(f"cannot write {path}: {error.strerror or error}") from error


def _status(file: Source | int) -> os.stat_result | None:
    if file is None or file == STANDARD:
        return None
    try:
        return os.stat(file if isinstance(file, str | os.PathLike | int) else file.fileno())
    except (OSError, ValueError, AttributeError):  # It is new, closed, or no file.
        return None
