"""The parts of deploy that need no board."""

import ast
import sys
from dataclasses import replace

import pytest

from cosure_host import CosureError
from cosure_host._boards import compiling, layout, survey
from cosure_host._boards.layout import Changes, check_names, check_room
from cosure_host._boards.program import last_words, program_files
from cosure_host._boards.remote import NO_PAUSES
from cosure_host._boards.runtime import device_sources
from cosure_host._boards.stripping import stripped
from cosure_host._boards.survey import FOLDER, Survey

PARTS = """budget check conformity correlation db exact factor json law level native plain published
record result sampler seldom stream sums tails text type_b viper window"""
RELEASED = ["cosure.py", *(f"cosure_{part}.py" for part in PARTS.split())]  # What 0.1.0 deploys.
SMALL_EDITION = ["cosure.py", "cosure_load.py", "cosure_pairs", "cosure_code"]
PACKAGE = ["cosure/__init__.py", "cosure/_meter.py", "cosure/db.py"]
COMPILED = [name.replace(".py", ".mpy") for name in PACKAGE]
PICO = Survey("COM3", NO_PAUSES, "rp2", 0x1306, 32, 230_000, library="/lib/")
BANNER = 'MicroPython v1.28.0 on 2026-04-06; Raspberry Pi Pico\nType "help()" for more information.\n>>> '
TRACEBACK = 'Traceback (most recent call last):\n  File "main.py", line 2, in <module>\n'


def inside(folder, names):
    return [folder + name for name in names]


def holding(paths, board=PICO):
    folders = [folder for folder in layout.folders_of(paths) if "cosure" in folder]
    return replace(board, files=dict.fromkeys(paths, 1) | dict.fromkeys(folders, FOLDER))


def stale(paths, modules=PACKAGE, board=PICO):
    board = holding(paths, board)
    return layout.stale(board, modules, inside(layout.home(board), modules))


@pytest.mark.parametrize("folder", ["", "/lib/"])
@pytest.mark.parametrize(
    "earlier", [RELEASED, [name.replace(".py", ".mpy") for name in RELEASED], SMALL_EDITION]
)
def test_an_earlier_release_goes_and_nothing_else(folder, earlier):
    own = inside(folder, ["cosure_mine.py", "cosure_check.txt", "cosure.jsonl", "cosure_main", "main.py"])
    assert set(stale(inside(folder, earlier) + own)) == set(inside(folder, earlier))


def test_scripts_with_our_names_are_not_taken_for_a_release():
    own = ["cosure.py", "cosure_check.py", "cosure_stream.py"]
    assert set(stale(own + inside("/lib/", RELEASED))) == set(inside("/lib/", RELEASED))
    assert "cosure_check.py" not in stale([*SMALL_EDITION, "cosure_check.py"])


@pytest.mark.parametrize(("before", "after"), [(PACKAGE, COMPILED), (COMPILED, PACKAGE)])
def test_source_and_compiled_modules_replace_each_other(before, after):
    ours = inside("/lib/", [*before, "cosure/_dropped.py"])
    assert set(stale([*ours, "/lib/cosure/mine.py"], after)) == set(ours)


def test_folders_go_once_they_are_empty_at_any_depth():
    old = ["cosure/_meter/deep/a.mpy", "cosure/_kept/b.py", "cosure/_parts/c.py"]
    own = ["cosure/_kept/notes.txt", "cosure/mine/d.py"]
    found = stale(inside("/lib/", old + own), [*PACKAGE, "cosure/_parts/new/e.py"])
    assert found == inside("/lib/", [*sorted(old), "cosure/_meter/deep", "cosure/_meter"])


@pytest.mark.parametrize(
    ("there", "new", "cause"),
    [
        ("/lib/cosure/_meter/notes.txt", "/lib/cosure/_meter.mpy", "folder /lib/cosure/_meter would hide"),
        ("Config.json", "config.json", "differs only in case"),
    ],
)
def test_names_that_clash(there, new, cause):
    with pytest.raises(CosureError, match=cause):
        check_names(holding([there]), Changes({}, [], {new: b""}))


def test_folders_take_room_and_a_file_that_is_kept_gives_none_back():
    files = {"/lib/cosure": FOLDER, "/lib/cosure/_a": FOLDER, "main.py": 4000}
    board = replace(PICO, block_size=4096, free_blocks=2, files=files)
    new = {"/lib/cosure/_b/c/d.py": bytes(4097), "main.py": bytes(4000)}  # Three blocks, and two new folders.
    check_room(board, Changes({}, ["/lib/cosure/_a"], new))
    with pytest.raises(CosureError, match="lacks at least 8,192 bytes"):
        check_room(board, Changes({}, [], new))
    with pytest.raises(CosureError, match="lacks at least 4,096 bytes"):
        check_room(board, Changes({"main.py": "main.bak1"}, ["/lib/cosure/_a"], new))


@pytest.mark.parametrize(
    ("paths", "board"),
    [(["cosure/_meter.py"], PICO), (["cosure/log.csv"], PICO), ([], replace(PICO, built_in=True))],
)
def test_a_library_that_would_be_hidden_is_not_used(paths, board):
    assert layout.home(holding(paths, board)) == ""
    assert stale(paths + inside("/lib/", PACKAGE), board=board) == [*inside("/lib/", PACKAGE), "/lib/cosure"]


def test_old_firmware_is_refused():
    survey._check_fitness((1, 20, 0), 32, 230_000)
    with pytest.raises(CosureError, match=r"MicroPython 1\.19, and cosure needs 1\.20"):
        survey._check_fitness((1, 19, 1), 32, 230_000)


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [("", "utf-8"), ("\ufeff", "utf-8"), ("\ufeff", "utf-16-le"), ("\ufeff", "utf-16-be"), ("", "cp1252")],
)
def test_programs_as_windows_saves_them(mark, encoding, tmp_path):
    saved = f"{mark}unit = '°C'\r\n".encode(encoding)
    for name in "app.py", "driver.py", "table.bin":
        (tmp_path / name).write_bytes(saved)
    files = program_files(tmp_path / "app.py", [tmp_path / "driver.py", tmp_path / "table.bin"])
    plain = b"unit = '\xc2\xb0C'\r\n"
    assert list(files.items()) == [("driver.py", plain), ("table.bin", saved), ("main.py", plain)]


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (["none.py"], "after --with"),
        (["."], "cannot read"),
        (["main.py"], "--main"),
        (["cosure.py"], "one of cosure's own files"),
        (["a", "a"], "two files"),
    ],
)
def test_further_files_that_are_refused(names, cause, cli, tmp_path):
    for name in "main.py", "cosure.py", "a":
        (tmp_path / name).touch()
    shown = cli("deploy", "--port", tmp_path / "no-port", *(f"--with={tmp_path / name}" for name in names))
    assert shown.status == 2
    assert cause in shown.err


@pytest.mark.parametrize(
    ("printed", "died_with"),
    [
        (f"hello\n{TRACEBACK}ValueError: a\nb\n{BANNER}", f"{TRACEBACK}ValueError: a\nb"),
        (f"{TRACEBACK}OSError: 5\n{TRACEBACK}MemoryError: \n{BANNER}", f"{TRACEBACK}MemoryError:"),
        (f"{TRACEBACK}OSError: 5\nMemoryError: \n{BANNER}", "MemoryError:"),
        (f'{{"cosure":2}}\n{TRACEBACK}KeyError: 1\n{BANNER}', f"{TRACEBACK}KeyError: 1"),
        (f"MicroPython is on time\n{TRACEBACK}KeyError: 1\n{BANNER}", f"{TRACEBACK}KeyError: 1"),
        (f"done\n{BANNER}", None),
        (f"{TRACEBACK}OSError: 5\n", None),
        (f'{TRACEBACK}OSError: 5\n{{"cosure":2}}\n{BANNER}', None),
    ],
)
def test_only_the_exception_that_ends_a_program_is_its_death(printed, died_with):
    assert last_words(printed.replace("\n", "\r\n").encode()) == died_with


def test_stripping_keeps_lines_strings_and_vipers_types():
    source = '''"""Module."""
if TYPE_CHECKING:
    import typing  # Comment.
def f(
    a: "int | None" = 1, *b: int, c: str = "° # -> "  # °
) -> "dict":
    """Two
    lines."""
    return """text\x20
    # kept"""
class Empty:
    """All of its body."""
@micropython.viper
def g(x: ptr16) -> int:
    return x[0]
'''
    expected = '\n\n\ndef f(\n    a = 1, *b, c = "° # -> "\n):\n\n\n' + source[source.index("    return") :]
    assert stripped(source.replace("\n", "\r\n").encode()).decode() == expected


def test_stripping_keeps_every_step_of_the_package_on_its_line():
    def steps(node):
        if isinstance(node, ast.stmt) and ast.unparse(node).startswith(("TYPE_CHECKING", "if TYPE_CHECKING")):
            return
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            return
        yield type(node), getattr(node, "lineno", None)
        for name, value in ast.iter_fields(node):
            if name not in ("annotation", "returns"):
                for part in value if isinstance(value, list) else [value]:
                    yield from steps(part) if isinstance(part, ast.AST) else [part]

    for name, source in device_sources().items():
        assert list(steps(ast.parse(stripped(source)))) == list(steps(ast.parse(source))), name
        assert b"TYPE_CHECKING" not in stripped(source), name


MODULES = {"plain.py": b"x = 1", "fast.py": b"import micropython\n@micropython.native\ndef f(): pass"}


@pytest.mark.parametrize(
    ("minor", "processor"),
    [(1, 4), (2, 10), (3, 4), (3, 7), (3, 11)],  # Pico on 1.20, ESP32 on 1.22; Pico, Pico 2, ESP32-C3.
)
def test_modules_are_compiled_for_the_boards_format_and_processor(minor, processor):
    files = compiling.compiled(MODULES, 6 | minor << 8 | processor << 10)
    assert files["fast.mpy"][:3] == b"M\x06" + bytes([processor << 2 | minor])  # The format's header.
    assert files["plain.mpy"][:2] == b"M\x06"


@pytest.mark.parametrize(
    ("release", "processor", "left"),
    [
        ("v1.29.0", 0, ["fast.py", "viper.py"]),  # No processor is named.
        ("v1.24.1", 11, ["fast.py", "viper.py"]),  # ESP32-C3.
        ("v1.25.0", 11, ["fast.py", "viper.py"]),
        ("v1.26.1", 11, ["viper.py"]),
        ("v1.28.0", 11, []),
        ("v1.25.0", 4, []),  # Pico.
        ("v1.27.0", 4, ["viper.py"]),
        ("v1.27.0", 10, []),  # ESP32.
        ("4e5f6a7b", 4, ["fast.py", "viper.py"]),
    ],
)
def test_machine_code_that_a_compiler_may_get_wrong_stays_source(release, processor, left, monkeypatch):
    banner, run = f"MicroPython {release} on 2025-04-19; mpy-cross emitting mpy v6.3", compiling._run
    monkeypatch.setattr(compiling, "_run", lambda *call: banner if "--version" in call[0] else run(*call))
    modules = MODULES | {"viper.py": MODULES["fast.py"].replace(b"native", b"viper")}
    files = compiling.compiled(modules, 0x306 | processor << 10)
    assert [name for name in files if name.endswith(".py")] == left
    assert len(files) == 3


def test_what_cannot_be_compiled(monkeypatch):
    with pytest.raises(CosureError, match=r"takes no \.mpy files"):
        compiling.compiled(MODULES, 0)
    with pytest.raises(CosureError, match=r"cannot write the board's \.mpy 99\.0"):
        compiling.compiled(MODULES, 99)
    monkeypatch.setitem(sys.modules, "mpy_cross", None)
    with pytest.raises(CosureError, match="pip install mpy-cross"):
        compiling.compiled(MODULES, 0x306)
