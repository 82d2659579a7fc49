"""Sending known readings through a board, and checking what comes back."""

import ast
import math
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._boards.deploy import install, modules_for
from .._boards.layout import home
from .._boards.ports import find_port
from .._boards.program import restart, restarted_if_refused
from .._boards.remote import BoardException, statements
from .._boards.survey import Survey, survey
from .._maths.meter import statistics
from .._records.comparing import compare
from .._records.log import Sequence, decode
from .._records.records import Record

_NEXT = "x=x*75%65537"


class _Case(NamedTuple):
    """The PC runs the same statements as the board, to learn the readings."""

    feeding: list[str]  # Statements that feed the Meter `m`.
    settings: str = ""  # The Meter's arguments.
    buffer: str = ""  # The type of the array `b`, of length `N`, if there is one.


_CASES = {
    "12-bit codes with a tolerance": _Case(
        [f"for i in range(200):{_NEXT};m.add(32768+x%7*16)"], "scale=3.3/65535,step=16,tolerance=.002"
    ),
    "24-bit codes": _Case([f"for i in range(1000):{_NEXT};m.add(16777215-x)"]),
    "a quiet converter, and rubbish": _Case(
        ["m.extend([None,float('nan'),float('inf'),4096])", "for i in range(1000):m.add(2048)"],
        "limits=(0,4095)",
    ),
    "correlated noise": _Case(["y=0", f"for i in range(600):{_NEXT};y=y*7//8+x%99;m.add(y)"]),
    # They have 20 significant bits. A board with 30-bit floats keeps 22, and repeats the last two of those.
    "20,000 floats near 101325": _Case([f"for i in range(20000):{_NEXT};m.add(101322+x%56/8)"]),
    # The worst case for 32-bit words: the largest products, all of one sign, in the longest chunks.
    "full-scale swings, array('H')": _Case(
        ["for i in range(N):b[i]=65535 if i%97 else 0", "m.extend(b)"], buffer="H"
    ),
    "full-scale swings, array('h')": _Case(
        ["for i in range(N):b[i]=32767-i%2*65535", "m.extend(b)"], buffer="h"
    ),
    # A view does not tell its type, and this one starts with codes that could be unsigned.
    "a memoryview of part of an array('h')": _Case(
        [f"for i in range(32,N):{_NEXT};b[i]=x%65536-32768", "m.extend(memoryview(b)[3:N-2])"], buffer="h"
    ),
}
_CASE_SECONDS = 300
_MACHINE_CODE = "from cosure._meters.machine_code import status;print('machine code:',status())"
# For a board with no file system: a folder in RAM, where each module stays only until it is imported.
_RAM_FOLDER = """
import io, os, sys
class Folder:
    files = {}
    def mount(self, *_): pass
    def stat(self, path):
        if not any((name + "/").startswith(path + "/") for name in self.files):
            raise OSError(2)
        return (0x8000 if path in self.files else 0x4000,) + (0,) * 9
    def open(self, path, mode):
        return io.BytesIO(self.files.pop(path))
(os if hasattr(os, "mount") else __import__("vfs")).mount(Folder(), "/ram")
sys.path[:] = ["/ram", ".frozen"]
"""
_NOT_LENT = re.compile(r"formula|mains|db|angle|level|window|storage|timer|tasks|measure|sampler")


@dataclass(frozen=True)
class Outcome:
    """One case of the self-test. It passed if there are no `problems`."""

    case: str
    result: str
    problems: list[str]
    viper: bool = False  # Did `extend` have its machine-code path?
    # Of "add" and "extend", those whose machine code failed its proof and gave way to bytecode.
    failed_proofs: tuple[str, ...] = ()


class _Recorder:
    """Stands in for the Meter, on the PC."""

    def __init__(self) -> None:
        self.readings: list[float] = []

    def add(self, x: float | None) -> None:
        self.readings.append(math.nan if x is None else x)

    def extend(self, readings: Iterable[float | None]) -> None:
        for x in readings:
            self.add(x)


def _accuracy(record: Record, readings: list[float]) -> Iterator[str]:
    """The promise for floats: the mean within 0.01 u of exact arithmetic, and std within 1e-4."""
    true = statistics.of_readings(np.array(readings))
    if abs(record["mean"] - true.mean) > 0.01 * true.std / math.sqrt(true.n):
        yield f"mean is {record['mean']}, more than 0.01 u from {float(true.mean)}"
    if abs(record["std"] / true.std - 1) > 1e-4:
        yield f"std is {record['std']}, more than 1e-4 from {true.std}"


def _lending(modules: dict[str, bytes], folder: Path) -> list[str]:
    """mpremote's arguments that put the modules which the cases use into a board's RAM."""
    arguments = ["exec", _RAM_FOLDER]
    for number, (name, content) in enumerate(modules.items()):
        if not _NOT_LENT.search(name):
            script = folder / str(number)
            script.write_text(f"Folder.files[{'/' + name!r}] = {content!r}")
            arguments += ["run", str(script)]
    return arguments


def _run_case(board: Survey, case: str, lending: list[str]) -> Outcome:
    feeding, settings, buffer = _CASES[case]
    # Where the heap allows, a buffer is longer than one of viper's chunks.
    buffer_length = 2001 if lending else min(20001, 2001 + board.spare_heap // 4)
    start = [f"import array;x=1;N={buffer_length}"]
    if buffer:  # Before any import has split the heap up.
        start.append(f"b=array.array({buffer!r},range(N))")
    recorder = _Recorder()
    exec("\n".join(start + feeding), {"m": recorder})
    lines = [*start, "from cosure import Meter,emit", f"m=Meter({settings})", *feeding]
    lines += ["b=0", "r=m.result();m=0", "emit(r)"] + [_MACHINE_CODE] * bool(buffer)
    try:
        answer = board.run(lending + statements(lines), _CASE_SECONDS)
    except BoardException as error:
        return Outcome(case, "", [str(error)])
    items = [item for line in answer.encode().splitlines() for item in decode(line, Sequence())]
    record = next((item for item in items if isinstance(item, Record)), None)
    if record is None:
        return Outcome(case, "", ["no whole record came back"])
    problems = [f"{m.field} is {m.stated}, not {m.recomputed}" for m in compare(record, recorder.readings)]
    if "floats" in case and not problems:
        problems += _accuracy(record, recorder.readings)
    told = re.search(r"^machine code: (.*)", answer, re.MULTILINE)
    status = ast.literal_eval(told[1]) if told else {}
    failed = tuple(sorted(name for name in status if status[name] == "failed"))
    return Outcome(case, str(record.result()), problems, status.get("extend") == "in use", failed)


def selftest(
    port: str | None = None, *, report: Callable[[str], None] = lambda message: None
) -> list[Outcome]:
    """Bring the board's modules up to date, run each case on it, and restart it. main.py is not touched.

    A board without a file system borrows the modules over the line. `report` is told of each step.
    """
    port = port or find_port()
    with restarted_if_refused(port), tempfile.TemporaryDirectory() as scratch:
        board = survey(port)
        lending = []
        if board.has_files:  # The modules are tried in the form that the user chose.
            install(
                board, {}, report, mpy=False if home(board) + "cosure/__init__.py" in board.files else None
            )
        else:
            lending = _lending(modules_for(board, None, report), Path(scratch))
        outcomes = []
        for case in _CASES:
            report(f"running: {case}")
            outcomes.append(_run_case(board, case, lending))
    restart(port)
    return outcomes
