"""Putting the device modules, and a program, on a board."""

import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from . import flash, layout
from .compiling import CannotCompile, compiled
from .ports import find_port
from .program import WATCH_SECONDS, FilePath, last_words, program_files, restart, restarted_if_refused
from .remote import Refusal
from .runtime import stripped_sources
from .survey import FOLDER, RECEIPT, Survey, survey


@dataclass
class Deployment:
    """What `deploy` did. The board's SHA-256 of every file was found right."""

    port: str
    platform: str
    copied: list[str]
    unchanged: list[str]
    backup: str | None  # The name that the board's earlier main.py now has.
    removed: list[str]
    traceback: str | None = None  # What the board's program died with as it started.


def modules_for(board: Survey, mpy: bool | None, report: Callable[[str], None]) -> dict[str, bytes]:
    """The package's files: compiled, unless that is not wanted or, by default, not possible."""
    sources = stripped_sources()
    if mpy is not False:
        try:
            return compiled(sources, board.mpy)
        except CannotCompile as error:
            if mpy:
                raise
            report(f"the modules go as source, which loads more slowly: {error.reason}")
    if board.free_heap < board.heap_for_source:
        report(
            f"the board has {board.free_heap:,} bytes of free heap, and a stream from source needs "
            f"{board.heap_for_source:,}; on a MemoryError, deploy with --mpy"
        )
    return sources


def _changes(board: Survey, modules: dict[str, bytes], program: dict[str, bytes]) -> layout.Changes:
    """What differs from the board's files. Of a program's, only those that cosure put there are replaced."""
    receipt = dict(re.findall(r"(.+) (\w{64})", board.receipt.decode(errors="replace")))
    files = modules | program
    if program:
        entries = receipt | {name: flash.digest(content) for name, content in program.items()}
        files[RECEIPT] = "".join(f"{name} {digest}\n" for name, digest in entries.items()).encode()
    present = [path for path in files if board.files.get(path, FOLDER) != FOLDER]
    found = flash.digests(board, present, sum(board.files[path] for path in present))
    new = {path: content for path, content in files.items() if found.get(path) != flash.digest(content)}
    package = [path.removeprefix(layout.home(board)) for path in modules]
    stale = layout.stale(board, package, [*files, *receipt])
    in_the_way = [
        name for name in program if name in new and found.get(name) not in (None, receipt.get(name))
    ]
    in_the_way += [name for name in ("cosure.py", "cosure.mpy") if name in board.files and name not in stale]
    return layout.Changes({name: layout.spare_name(board, name) for name in in_the_way}, stale, new)


def install(
    board: Survey, program: dict[str, bytes], report: Callable[[str], None], mpy: bool | None = None
) -> Deployment:
    """Bring the board's modules up to date, and put the files of `program` in its top folder."""
    if not board.has_files:
        raise Refusal(f"the board on {board.port} has no file system; use 'mpremote mount' instead")
    package = modules_for(board, mpy, report)
    # The package's __init__ comes after its parts, so that half a copy cannot be imported.
    order = sorted(package, key=lambda name: "__init__" in name)
    modules = {layout.home(board) + name: package[name] for name in order}
    changes = _changes(board, modules, program)
    layout.check_names(board, changes)
    layout.check_room(board, changes)

    copied = [path for path in changes.new if path != RECEIPT]
    for path, name in changes.kept.items():
        report(f"keeping the board's own {path} as {name}")
    if changes.stale:
        report(f"removing {len(changes.stale)} stale files of cosure's")
    if copied:
        report(f"copying {len(copied)} files to {board.platform} on {board.port}")
    if any(changes):
        flash.apply(board, changes)
    unchanged = [path for path in modules | program if path not in copied]
    backup = changes.kept.get("main.py")
    return Deployment(board.port, board.platform, copied, unchanged, backup, changes.stale)


def deploy(
    port: str | None = None,
    *,
    main: FilePath | None = None,
    report: Callable[[str], None] = lambda message: None,
    mpy: bool | None = None,
    with_files: FilePath | Iterable[FilePath] = (),
) -> Deployment:
    """Copy the device modules to a board with mpremote, verify the copy, and restart the board.

    The file `main` becomes the board's main.py, and `with_files` go beside it. A file of the same name that
    cosure did not put there is kept under another name. The modules are compiled where that is possible;
    `mpy=True` insists on it, and `mpy=False` sends source. `report` is told of each step. If the program
    dies as it starts, the result has its `traceback`.
    """
    others = [with_files] if isinstance(with_files, str | os.PathLike) else with_files
    program = program_files(main, others)
    port = port or find_port()
    with restarted_if_refused(port):
        done = install(survey(port), program, report, mpy)
    return replace(done, traceback=last_words(restart(port, WATCH_SECONDS)))
