"""Where the modules go on a board, and what must make way for them. Nothing here touches a board."""

import itertools
import re
from collections.abc import Iterable
from pathlib import PurePosixPath
from typing import NamedTuple

from .remote import Refusal
from .survey import FOLDER, Survey

# Earlier releases put these sets of files on boards: cosure_db.py and so on, and "-" for cosure.py.
_EARLIER_SETS = (
    "db law level record sampler stream window",
    "- budget check conformity correlation exact factor json native plain published result seldom sums "
    "tails text ticks type_b viper",
    "- load pairs code",
)


class Changes(NamedTuple):
    """What to do to a board's files, in this order, by their paths there."""

    kept: dict[str, str]  # The user's files that are in the way, and their new names.
    stale: list[str]  # Files of cosure's to remove. A folder comes after what it holds.
    new: dict[str, bytes]


def folders_of(paths: Iterable[str]) -> list[str]:
    """The folders that these paths lie in, each before those that it holds."""
    return sorted({str(folder) for path in paths for folder in PurePosixPath(path).parents[:-1]})


def module(path: str) -> str:
    return re.sub(r"\.m?py$", "", path)


def home(board: Survey) -> str:
    """The library, as with mip, unless a folder called cosure or the firmware would hide it."""
    return "" if board.built_in or board.files.get("cosure") == FOLDER else board.library


def _ours(files: list[str], folder: str, package: Iterable[str]) -> set[str]:
    """Those of the `files` that some release of cosure put in `folder`."""
    names = {folder + module(name) for name in package}
    private = re.compile(re.escape(folder) + r"cosure/_[\w/]+\.m?py")
    ours = {path for path in files if module(path) in names or private.fullmatch(path)}
    for parts in map(str.split, _EARLIER_SETS):
        names = {f"{folder}cosure_{part}".removesuffix("_-") for part in parts}
        found = {path for path in files if module(path) in names}
        if len(found) > len(parts) / 2:  # A cosure_check.py by itself is the user's.
            ours |= found
    return ours


def stale(board: Survey, package: Iterable[str], wanted: Iterable[str]) -> list[str]:
    """The files of cosure's that are not `wanted`, and then the package's folders that they leave empty."""
    files = [path for path, size in board.files.items() if size != FOLDER]
    ours = _ours(files, "", package) | _ours(files, board.library, package)
    ours -= set(wanted)
    in_package = re.compile(rf"({re.escape(board.library)})?cosure(/_\w+(/\w+)*)?")
    folders = {path for path, size in board.files.items() if size == FOLDER and in_package.fullmatch(path)}
    staying = {*board.files, *wanted} - ours - folders
    return sorted(ours) + sorted(folders - {*folders_of(staying)}, reverse=True)


def spare_name(board: Survey, path: str) -> str:
    """NAME.bak1, or the next such name that is free."""
    taken = {path.lower() for path in board.files}
    names = (f"{path.removesuffix('.py')}.bak{number}" for number in itertools.count(1))
    return next(name for name in names if name.lower() not in taken)


def check_names(board: Survey, changes: Changes) -> None:
    """Refuse a new file that a folder would hide, or that FAT, which ignores case, would take for another."""
    staying = {path.lower(): path for path in board.files if path not in [*changes.stale, *changes.kept]}
    for path in changes.new:
        if board.files.get(module(path)) == FOLDER and module(path) not in changes.stale:
            raise Refusal(f"the board's folder {module(path)} would hide {path}; rename that folder")
        if path not in board.files and path.lower() in staying:
            raise Refusal(f"{path} differs only in case from the board's {staying[path.lower()]}; rename one")


def check_room(board: Survey, changes: Changes) -> None:
    """Refuse files that surely do not fit, while the board's old ones still work."""
    if not board.block_size:
        return

    def blocks(size: int) -> int:
        return -(-size // board.block_size)

    # littlefs keeps a file of up to an eighth of a block inside its folder's own block.
    needed = sum(blocks(size) for size in map(len, changes.new.values()) if size > board.block_size / 8)
    # A folder takes one block on FAT, and two on littlefs.
    needed += sum("cosure" in folder and folder not in board.files for folder in folders_of(changes.new))
    sizes = [board.files.get(path, 0) for path in [*changes.new, *changes.stale] if path not in changes.kept]
    freed = sum(2 if size == FOLDER else blocks(size) for size in sizes)
    if (lacking := needed - freed - board.free_blocks) > 0:
        raise Refusal(
            f"the board's file system is full: it lacks at least {lacking * board.block_size:,} bytes, "
            "and nothing was changed; remove files from it and deploy again"
        )
