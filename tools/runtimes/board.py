"""Any board with MicroPython 1.20 or later, real or emulated, through its raw REPL."""

import ast
from pathlib import PurePosixPath

from cosure_host._boards.layout import folders_of
from cosure_host._boards.runtime import stripped_sources

from .base import PROGRAM_SECONDS, Files, ProgramError, encoded
from .repl import Raised, Repl

FOLDER = "cosure_tests"  # All that is written lies in here, and goes again at the end.
_PROBE = """
import os
try:
    exec("@micropython.viper\\ndef f(): pass")
    viper = True
except SyntaxError:
    viper = False
try:
    home = os.getcwd() if os.statvfs(os.getcwd())[0] else None
except (OSError, AttributeError):
    home = None
print(repr((float("1.000000001") == 1, viper, home)))
"""
_EMPTY = """
import os
def empty(folder):
    for entry in list(os.ilistdir(folder)):
        path = folder + "/" + entry[0]
        if entry[1] == 0x4000:
            empty(path)
            os.rmdir(path)
        else:
            os.remove(path)
"""
_FORGET = "[globals().pop(name) for name in list(globals()) if name[:2] != '__']"


class Board:
    """The board on `port`. Its own files are neither imported nor changed.

    The device's modules are copied once; with no file system, or `in_ram`, they are lent on import.
    """

    single: bool
    viper: bool

    def __init__(self, port: str, in_ram: bool = False) -> None:
        self._repl = Repl(port)
        self._modules = stripped_sources()
        self._repl.soft_reset()
        self.single, self.viper, home = ast.literal_eval(self._execute(_PROBE))
        self._folder = None if in_ram or home is None else PurePosixPath(home, FOLDER)
        if self._folder:
            self._execute(f"{_EMPTY}\nif {FOLDER!r} not in os.listdir(): os.mkdir({FOLDER!r})")
            self._execute(f"empty({FOLDER!r}); os.chdir({FOLDER!r}); os.mkdir('work')")
            self._write({f"lib/{name}": content for name, content in self._modules.items()})

    def run(self, code: str, *, files: Files | None = None) -> str:
        self._repl.soft_reset()
        if self._folder:
            work, library = str(self._folder / "work"), str(self._folder / "lib")
            self._execute(f"{_EMPTY}\nempty({work!r}); os.chdir({work!r})")
            self._write(encoded(files))
            self._execute(f"import sys; sys.path[:] = [{work!r}, '.frozen', {library!r}]\n{_FORGET}")
        else:
            self._repl.lend(self._modules, encoded(files))
        return self._execute(code, PROGRAM_SECONDS)

    def close(self) -> None:
        try:
            self._repl.soft_reset()
            if self._folder:
                self._execute(f"{_EMPTY}\nempty({str(self._folder)!r}); os.rmdir({str(self._folder)!r})")
            self._repl.write(b"\x02")
        finally:
            self._repl.close()

    def _write(self, files: dict[str, bytes]) -> None:
        for folder in folders_of(files):
            self._execute(f"os.mkdir({folder!r})")
        for name, content in files.items():
            writes = (f"f.write({content[at : at + 1024]!r})\n" for at in range(0, len(content), 1024))
            self._execute(f"f = open({name!r}, 'wb')\n{''.join(writes)}f.close()")

    def _execute(self, code: str, seconds: float = 60) -> str:
        try:
            return self._repl.execute(code, seconds)
        except Raised as error:
            raise ProgramError(error.printed) from None
