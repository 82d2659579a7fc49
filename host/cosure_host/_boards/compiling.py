"""Compiling the package to .mpy files for one board, with mpy-cross."""

import re
import subprocess
import sys
import tempfile
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from .remote import Refusal

# In the order of their numbers in sys.implementation._mpy, from 1. 0 is firmware without machine code.
_PROCESSORS = "x86 x64 armv6 armv6m armv7m armv7em armv7emsp armv7emdp xtensa xtensawin rv32imc rv64imc"
_NATIVE, _VIPER = b"@micropython.native", b"@micropython.viper"


class _Fault(NamedTuple):
    """Releases of mpy-cross that write wrong machine code."""

    processors: tuple[str, ...]  # How their names start.
    decorators: tuple[bytes, ...]
    since: tuple[int, int]
    mended: tuple[int, int]


_FAULTS = (
    _Fault(("rv32",), (_NATIVE, _VIPER), (0, 0), (1, 26)),  # Its loads go astray, and the board hangs.
    _Fault(("armv6m", "armv7", "rv32"), (_VIPER,), (1, 26), (1, 28)),  # A load overwrites its own index.
)


class CannotCompile(Refusal):
    def __init__(self, reason: str) -> None:
        super().__init__(f"cannot compile the modules: {reason}, or deploy with --no-mpy")
        self.reason = reason


def _run(command: list[str], folder: str | None = None) -> str:
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise CannotCompile(f"mpy-cross does not start ({error}); install it again") from error
    if done.returncode:
        last = (done.stderr.strip() or "no message").splitlines()[-1]
        raise CannotCompile(f"mpy-cross failed ({last}); upgrade it")
    return done.stdout


def _compiler(mpy_version: str) -> list[str]:
    """The command that writes this version of the format. The package holds earlier compilers too."""
    if find_spec("mpy_cross") is None:
        raise CannotCompile(f"mpy-cross is not installed; run '{sys.executable} -m pip install mpy-cross'")
    launcher = [sys.executable, "-m", "mpy_cross"]
    if _run([*launcher, "--version"]).split()[-1] == f"v{mpy_version}":
        return [import_module("mpy_cross").mpy_cross]  # The program itself starts much sooner.
    earlier = [*launcher, "--bytecode", mpy_version]
    try:
        _run([*earlier, "--version"])
    except CannotCompile:
        raise CannotCompile(
            f"this mpy-cross cannot write the board's .mpy {mpy_version}; upgrade it"
        ) from None
    return earlier


def _barred(banner: str, processor: str | None) -> set[bytes]:
    """The decorators that the compiler with this `banner` is not trusted with."""
    named = re.search(r"MicroPython v(\d+)\.(\d+)", banner)
    if not (named and processor):
        return {_NATIVE, _VIPER}
    release = int(named[1]), int(named[2])
    return {
        decorator
        for fault in _FAULTS
        if processor.startswith(fault.processors) and fault.since <= release < fault.mended
        for decorator in fault.decorators
    }


@cache
def _module(source: bytes, *command: str) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "module.py").write_bytes(source)
        _run([*command, "module.py"], scratch)
        return Path(scratch, "module.mpy").read_bytes()


def compiled(sources: dict[str, bytes], mpy: int) -> dict[str, bytes]:
    """The .mpy files for a board whose sys.implementation._mpy is `mpy`.

    A module of machine code stays source if the board names no known processor, or if this compiler
    is known to get it wrong. The board then compiles it, or the package does without it.
    """
    if not mpy:
        raise CannotCompile("the board's firmware takes no .mpy files; change the firmware")
    command = _compiler(f"{mpy & 0xFF}.{mpy >> 8 & 3}")
    processor = dict(enumerate(_PROCESSORS.split(), 1)).get(mpy >> 10 & 0xF)
    barred = _barred(_run([*command, "--version"]), processor)
    files = {}
    for name, source in sources.items():
        decorators = {decorator for decorator in (_NATIVE, _VIPER) if decorator in source}
        if decorators & barred:
            files[name] = source
        else:
            target = [f"-march={processor}"] if decorators else []
            # -O3 leaves out the line numbers, which would take 1.7 KB of a stream's heap.
            files[name.removesuffix(".py") + ".mpy"] = _module(source, *command, *target, "-O3", "-s", name)
    return files
