"""Hashing and changing the files of a board, through mpremote."""

import hashlib
import re
import tempfile
from pathlib import Path

from .._errors import CosureError
from .layout import Changes, folders_of
from .remote import BoardException, garbled
from .survey import FOLDER, Survey

_BYTES_A_SECOND = 300  # Slower than any line, for time limits.


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def digests(board: Survey, paths: list[str], size: int) -> dict[str, str]:
    """The SHA-256 of files on the board. One with no hashlib sends them, which are about `size` bytes."""
    if not paths:
        return {}
    answer = board.run(["fs", "sha256sum", *(f":{path}" for path in paths)], 120 + size / _BYTES_A_SECOND)
    found = re.findall(r"(?m)^[0-9a-f]{64}$", answer)
    if len(found) != len(paths):
        raise garbled(board.port)
    return dict(zip(paths, found, strict=True))


def _commands(board: Survey, changes: Changes) -> list[str]:
    """mpremote's arguments, where the new files are in the current folder under their numbers."""
    arguments = []
    for path, name in changes.kept.items():
        arguments += ["exec", f"import os; os.rename({path!r}, {name!r})"]
    for path in changes.stale:
        arguments += ["fs", "rmdir" if board.files[path] == FOLDER else "rm", f":{path}", "+"]
    for folder in folders_of(changes.new):
        if folder not in board.files:  # The library may be there all the same.
            arguments += ["exec", f"import os\ntry: os.mkdir({folder!r})\nexcept OSError: pass"]
    for number, path in enumerate(changes.new):
        arguments += ["fs", "cp", "-f", str(number), f":{path}", "+"]
    return arguments


def apply(board: Survey, changes: Changes) -> None:
    """Make the changes, and check each new file."""
    size = sum(map(len, changes.new.values()))
    with tempfile.TemporaryDirectory() as scratch:
        for number, content in enumerate(changes.new.values()):
            Path(scratch, str(number)).write_bytes(content)
        try:
            board.run(_commands(board, changes), 120 + size / _BYTES_A_SECOND, scratch)
        except BoardException as error:
            if not (full := re.search(r"cp: (.*): No space left", str(error))):
                raise
            board.run(["fs", "touch", f":{full[1]}", "+", "fs", "rm", f":{full[1]}"])  # It is cut short.
            raise CosureError(
                f"the board's file system is full at {full[1]}; remove files from it and deploy again"
            ) from None
    for path, found in digests(board, list(changes.new), size).items():
        if found != digest(changes.new[path]):
            raise CosureError(f"{path} did not arrive whole; check the cable and deploy again")
