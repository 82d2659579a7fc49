"""Running mpremote. Its Python interface is declared unstable, so it runs as a program."""

import os
import re
import subprocess
import sys
from collections.abc import Iterable
from typing import NamedTuple

from .._errors import CosureError
from .ports import NoAnswer, open_port


class Refusal(CosureError):
    """The job cannot be done on this board, and nothing on it was changed."""


class BoardException(CosureError):
    """Code raised an exception on the board. The message ends with the traceback's last line."""


class Pauses(NamedTuple):
    """Seconds to wait for a board that is deaf as it boots, since mpremote sends everything only once."""

    after_opening: float
    after_reset: float


NO_PAUSES = Pauses(0, 0)


def garbled(port: str) -> CosureError:
    return CosureError(f"the board on {port} gave a garbled answer; reset it and try again")


def statements(lines: Iterable[str]) -> list[str]:
    """mpremote's arguments that run each line as a command of its own."""
    return [word for line in lines for word in ("exec", line)]


def mpremote(
    port: str, arguments: list[str], seconds: float = 60, cwd: str | None = None, pauses: Pauses = NO_PAUSES
) -> str:
    """Stop the board's program, reset it softly, run `arguments`, and return what they printed."""
    opened, reset = (["sleep", f"{pause:.2f}"] if pause else [] for pause in pauses)
    start = ["connect", f"port:{port}", *opened, "soft-reset", *reset]
    command = [sys.executable, "-m", "mpremote", *start, *arguments]
    try:
        done = subprocess.run(
            command,
            capture_output=True,
            stdin=subprocess.DEVNULL,
            timeout=seconds,
            cwd=cwd,
            env={**os.environ, "PYTHONUTF8": "1"},
        )
    except subprocess.TimeoutExpired:
        raise NoAnswer(port) from None
    out, err = (stream.decode(errors="replace").replace("\r", "") for stream in (done.stdout, done.stderr))
    if done.returncode == 0:
        return out
    if "failed to access" in err:
        open_port(port).close()  # mpremote has this one message for a busy, a missing and a forbidden port.
    if "could not enter raw repl" in err:
        raise NoAnswer(port)
    last = (err.strip() or out.strip() or "no message").splitlines()[-1]
    if (
        "Traceback (most recent call last)" in out
        or "Error" in out
        or re.match(r"mpremote: (cp|rm|rmdir|sha256sum):", last)
    ):
        raise BoardException(f"the board on {port} reports: {last}")
    raise CosureError(f"mpremote failed on {port}: {last}; check the cable and try again")
