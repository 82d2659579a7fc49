"""Asking a board what it is and what it holds, and refusing one that cannot run the package."""

import ast
from dataclasses import dataclass, field
from typing import Any

from .ports import NoAnswer, interrupt, open_port
from .remote import NO_PAUSES, Pauses, Refusal, garbled, mpremote, statements

FOLDER = -1  # In place of a file's size.
RECEIPT = "cosure_main"  # A file on the board: the name and SHA-256 of each file of a deployed program.
_OLDEST = (1, 20)
# Bytes for a stream, by the bits of a word. docs/evidence/board.md has the measurements.
_LEAST_HEAP = {32: 49_000, 64: 72_000}
_HEAP_FOR_SOURCE = {32: 80_000, 64: 110_000}
_AWAKE_SECONDS = 0.25  # A board that takes longer to answer may boot whenever its port is opened.
_LONGEST_PAUSE = 3.0
# Short statements, so that even the smallest board can say why it is refused.
_FACTS = [
    "import gc,sys;gc.collect();h=gc.mem_free()",
    "w=64 if getattr(sys,'maxsize',0)>>16>>16 else 32",
    "i=sys.implementation;m=getattr(i,'_mpy',0)",
    "print(repr((sys.platform,i.version[:3],m,w,h)))",
]
_FILES = f"""
import os, sys
rom = [p for p in sys.path if p == '.frozen' or (p + '/').startswith('/rom/')]
libs = [p.rstrip('/') + '/' for p in sys.path if p not in rom and ('/' + p).rstrip('/').endswith('/lib')]
sys.path[:] = rom
sys.modules.pop('cosure', None)
try:
    import cosure
    built_in = True
except Exception as error:
    built_in = "'cosure'" not in str(error)
def attempt(action, otherwise):
    try:
        return action()
    except (OSError, AttributeError):
        return otherwise
room = attempt(lambda: os.statvfs(os.getcwd()), [0] * 5)
has_files = attempt(lambda: bool(room[0] or os.listdir()), False)
library = libs[0] if has_files and libs and libs[0] != os.getcwd() + '/' else ''
folders = list(set(('', library)))
print('{{', end='')
while folders:
    folder = folders.pop()
    for entry in attempt(lambda: os.ilistdir(folder[:-1]), ()):
        path, is_folder = folder + entry[0], entry[1] == 0x4000
        print('%r: %d,' % (path, {FOLDER} if is_folder else (entry + (0,))[3]), end='')
        if is_folder and '/cosure/' in '/' + path + '/':
            folders.append(path + '/')
receipt = attempt(lambda: open({RECEIPT!r}, 'rb').read(), b'')
print('}},', repr((has_files, library, built_in, room[1], room[4], receipt))[1:-1])
"""


@dataclass(frozen=True)
class Survey:
    """What a board says of itself."""

    port: str
    pauses: Pauses
    platform: str
    mpy: int  # sys.implementation._mpy: the compiled files that it takes.
    word_bits: int
    free_heap: int
    # The paths in its top folder, its library and the package, with their sizes where it tells them.
    files: dict[str, int] = field(default_factory=dict)
    has_files: bool = True
    library: str = ""  # The first writable lib on its path, such as "/lib/"; or "", the top folder.
    built_in: bool = False  # Has its firmware or its ROM a cosure, which would hide the library's?
    block_size: int = 0  # Or 0, if it does not tell.
    free_blocks: int = 0
    receipt: bytes = b""

    @property
    def spare_heap(self) -> int:
        """The free bytes beyond what the package needs."""
        return self.free_heap - _LEAST_HEAP[self.word_bits]

    @property
    def heap_for_source(self) -> int:
        return _HEAP_FOR_SOURCE[self.word_bits]

    def run(self, arguments: list[str], seconds: float = 120, cwd: str | None = None) -> str:
        """Run mpremote's `arguments` after a soft reset, and return what they printed."""
        return mpremote(self.port, arguments, seconds, cwd, self.pauses)


def _literal(port: str, answer: str, length: int) -> tuple[Any, ...]:
    try:
        values = ast.literal_eval(answer.strip().splitlines()[-1])
    except (ValueError, SyntaxError, IndexError):
        raise garbled(port) from None
    if not isinstance(values, tuple) or len(values) != length:
        raise garbled(port)
    return values


def _check_fitness(version: tuple[int, ...], word_bits: int, free_heap: int) -> None:
    if free_heap < (needed := _LEAST_HEAP[word_bits]):
        raise Refusal(
            f"the board has {free_heap:,} bytes of free heap, and cosure needs {needed:,}; nothing was "
            "changed: use a board with more RAM, or free some in its boot.py"
        )
    if version < _OLDEST:
        raise Refusal(
            "the board runs MicroPython {}.{}, and cosure needs {}.{} or later; nothing was changed: "
            "upgrade its firmware".format(*version[:2], *_OLDEST)
        )


def survey(port: str) -> Survey:
    """Stop the board's program, and ask the board what it is."""
    with open_port(port) as connection:
        deaf = interrupt(connection)
    pauses = NO_PAUSES if deaf < _AWAKE_SECONDS else Pauses(min(deaf + 0.2, _LONGEST_PAUSE), 0)
    try:
        answer = mpremote(port, statements(_FACTS), seconds=20, pauses=pauses)
    except NoAnswer:  # It has just shown its prompt, so it needs more time.
        pauses = Pauses(_LONGEST_PAUSE, _LONGEST_PAUSE)
        answer = mpremote(port, statements(_FACTS), pauses=pauses)
    platform, version, mpy, word_bits, free_heap = _literal(port, answer, 5)
    _check_fitness(version, word_bits, free_heap)
    holdings = _literal(port, mpremote(port, ["exec", _FILES], 120, pauses=pauses), 7)
    return Survey(port, pauses, platform, mpy, word_bits, free_heap, *holdings)
