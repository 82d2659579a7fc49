"""The user's program: reading its files as a board needs them, and watching it start."""

import contextlib
import os
import re
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import serial

from .._decoding import decode
from .._errors import CosureError
from .._records.records import START
from .ports import PROMPT, open_port, send_reset
from .remote import Refusal
from .survey import RECEIPT

FilePath = str | os.PathLike[str]
WATCH_SECONDS = 5.0
_AFTER_A_RECORD = 0.3  # Seconds. A record shows that the program works, unless it dies straight after.
_KEPT_BYTES = 8192
# A board with no heap left prints the exception's line alone.
_EXCEPTION = re.compile(r"Traceback \(most recent call last\):\n(?: .*\n)*.*|\nMemoryError:")
_BANNER = re.compile(r"MicroPython \S+ on .*\n.*\n>>> $")


def _read(path: FilePath, option: str) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise CosureError(f"cannot read {path}: {error.strerror}; check the path after {option}") from error


def program_files(main: FilePath | None, others: Iterable[FilePath]) -> dict[str, bytes]:
    """The files for the board's top folder, by their names there. main.py comes last.

    MicroPython takes source only as UTF-8 with no byte order mark. Notepad and PowerShell write other things.
    """
    files: dict[str, bytes] = {}
    for path in others:
        name, content = Path(path).name, _read(path, "--with")
        if name.lower() == "main.py":
            raise CosureError(f"{path} would be the board's program; give it with --main")
        if name.lower() in ("cosure", "cosure.py", "cosure.mpy", RECEIPT):
            raise CosureError(f"{name} has the name of one of cosure's own files; rename it")
        if name.lower() in map(str.lower, files):
            raise CosureError(f"two files after --with are called {name}; rename one")
        files[name] = decode(content).encode() if name.endswith(".py") else content
    if main is not None:
        files["main.py"] = decode(_read(main, "--main")).encode()
    return files


def _listen(connection: serial.Serial, seconds: float) -> bytes:
    """The end of what a board prints from its soft reset on, until its prompt or for `seconds`."""
    heard, began, deadline = b"", False, time.monotonic() + WATCH_SECONDS
    with contextlib.suppress(OSError):  # A program may take the port away, as deep sleep does.
        while time.monotonic() < deadline and not (began and heard.endswith(PROMPT)):
            heard = heard[-_KEPT_BYTES:] + connection.read(connection.in_waiting or 1)
            if not began and b"soft reboot" in heard:
                heard, began = heard.partition(b"soft reboot")[2], True
                deadline = time.monotonic() + seconds
            if began and START in heard:
                deadline = min(deadline, time.monotonic() + _AFTER_A_RECORD)
    return heard


def last_words(printed: bytes) -> str | None:
    """The traceback that a program ended with, if it did. One that it printed and outlived does not count."""
    if not printed.endswith(PROMPT):
        return None
    text = _BANNER.sub("", printed.rpartition(START)[2].decode(errors="replace").replace("\r", ""))
    starts = [match.start() for match in _EXCEPTION.finditer(text)]
    return text[starts[-1] :].strip() if starts else None


def restart(port: str, watch_seconds: float = 0) -> bytes:
    """Run the board's main.py afresh, and return what it printed while it was watched."""
    with open_port(port) as connection:
        send_reset(connection)
        return _listen(connection, watch_seconds)


@contextlib.contextmanager
def restarted_if_refused(port: str) -> Iterator[None]:
    """Looking at a board stops its program. One that is then refused is left running, as it was."""
    try:
        yield
    except Refusal:
        restart(port)
        raise
