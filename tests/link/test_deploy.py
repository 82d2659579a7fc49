"""deploy, selftest and demo, from end to end."""

import json
import os
import re
import select
import sys
import threading
import time
import tty

import pytest
import serial

from cosure_host import CosureError, VirtualBoard, deploy, read, selftest
from cosure_host._boards import flash, runtime, survey
from cosure_host._boards.compiling import compiled
from cosure_host._boards.flash import digest
from cosure_host._boards.layout import Changes
from cosure_host._boards.remote import mpremote
from cosure_host._trials import demo

APP = """from cosure import Meter, run
run((lambda: {}, Meter(name="v")), window=5, period_ms=2)
"""
TOY = {f"cosure/{name}.py": b"text = '%b'" % (b"ab" * 200) for name in ("__init__", "_tally", "db")}
# A boot.py that makes the board's file system a littlefs, in a file that outlives resets.
LITTLEFS = """
import os, vfs
class Disk:
    file = open("disk", "r+b")
    def readblocks(self, block, data, offset=0):
        self.file.seek(block * 4096 + offset)
        self.file.readinto(data)
    def writeblocks(self, block, data, offset=0):
        self.file.seek(block * 4096 + offset)
        self.file.write(data)
    def ioctl(self, request, argument):
        return {4: self.file.seek(0, 2) // 4096, 5: 4096}.get(request, 0)
vfs.umount("/")
try:
    vfs.mount(vfs.VfsLfs2(Disk()), "/")
except OSError:
    vfs.VfsLfs2.mkfs(Disk())
    vfs.mount(vfs.VfsLfs2(Disk()), "/")
os.chdir("/")
"""


def app(folder, value):
    (folder / "app.py").write_text(APP.format(value))
    return folder / "app.py"


def first_mean(port):
    return list(read(port, count=1, timeout=20))[-1]["mean"]


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def names_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def modules(unix, request, monkeypatch):
    """The package as `deploy` compiles it for the virtual board. A test marked `toy` gets three modules."""
    sources = TOY if request.node.get_closest_marker("toy") else runtime.stripped_sources()
    monkeypatch.setattr("cosure_host._boards.deploy.stripped_sources", lambda: sources)
    return compiled(sources, int(unix.run("import sys; print(sys.implementation._mpy)")))


def leave_heap(board, free):
    (board.root / "boot.py").write_text(f"import gc\ngc.collect()\nheld = bytearray(gc.mem_free() - {free})")


@pytest.fixture
def stocked(virtual, modules):
    """A virtual board that has the modules already."""
    write(virtual.root / "lib", modules)
    return virtual


@pytest.fixture
def booting_port(stocked):
    """A port to the board that is deaf for 0.3 s, and starts main.py, whenever it is opened."""
    near, far = os.openpty()
    tty.setraw(far)
    name = os.ttyname(far)
    os.close(far)
    ended = threading.Event()

    def relay(board):
        user, deaf_until = select.poll(), None
        user.register(near, select.POLLIN)
        while not ended.is_set():
            events = dict(user.poll(0)).get(near, 0)
            if events & select.POLLIN:
                typed = os.read(near, 4096)
                if deaf_until and time.monotonic() > deaf_until:
                    board.write(typed)
            elif events & select.POLLHUP:
                deaf_until = None
            if deaf_until is None and not events & select.POLLHUP:
                deaf_until = time.monotonic() + 0.3
                board.write(b"\x03\x02\x04")
            printed = board.read(board.in_waiting or 1)
            if deaf_until:
                os.write(near, printed)

    with serial.Serial(stocked.port, timeout=0.002) as board:
        thread = threading.Thread(target=relay, args=[board])
        thread.start()
        yield name
        ended.set()
        thread.join()
    os.close(near)


def test_an_upgrade_then_read_and_validate(virtual, modules, cli, tmp_path):
    released = [
        f"cosure_{part}.py" for part in ("db", "law", "level", "record", "sampler", "stream", "window")
    ]
    for folder in virtual.root, virtual.root / "lib":
        write(folder, dict.fromkeys([*released, "cosure_mine.py"], b"1 / 0"))
    write(virtual.root / "lib/cosure", dict.fromkeys(["__init__.py", "_gone/deep/part.mpy"], b"1 / 0"))
    assert cli("deploy", "--port", virtual.port, "--main", app(tmp_path, 7)).status == 0
    library = {f"lib/{name}" for name in [*modules, "cosure_mine.py"]}
    assert names_in(virtual.root) == library | {"cosure_mine.py", "main.py", "cosure_main"}
    assert not (virtual.root / "lib/cosure/_gone").exists()
    shown = cli("read", "--port", virtual.port, "--count", 3, "--out", tmp_path / "log", "--timeout", 20)
    assert shown.out.count("v = (7.00 ± 0.48), 95 % [no-spread, quantised]") == 3
    assert cli("validate", tmp_path / "log").status == 0

    again = deploy(virtual.port, main=app(tmp_path, 8))  # Over a running program, and over its own main.py.
    assert (again.copied, again.removed, again.backup) == (["main.py"], [], None)
    assert first_mean(virtual.port) == 8


@pytest.mark.toy
def test_a_users_files_are_left_alone_or_kept(stocked, tmp_path):
    own = {
        "main.py": b"print('mine')",
        "cosure.py": b"script = 1",
        "set up.json": b"[1]",
        "main.bak1": b"old",
    }
    write(stocked.root, own)
    write(tmp_path, {"set up.json": b"[2]", "app.py": b"import cosure"})
    assert deploy(stocked.port, with_files=tmp_path / "set up.json").backup is None
    assert (stocked.root / "main.py").read_bytes() == own["main.py"]
    write(tmp_path, {"set up.json": b"[3]"})  # The one on the board is cosure's copy, and may go.
    done = deploy(stocked.port, main=tmp_path / "app.py", with_files=tmp_path / "set up.json")
    assert (done.backup, done.traceback) == ("main.bak2", None)
    (stocked.root / "main.py").write_text("edited = True")
    assert deploy(stocked.port, main=tmp_path / "app.py").backup == "main.bak3"
    assert {path.name: path.read_bytes() for path in stocked.root.glob("*.bak*")} == {
        "cosure.bak1": own["cosure.py"],
        "set up.json.bak1": own["set up.json"],
        "main.bak1": own["main.bak1"],
        "main.bak2": own["main.py"],
        "main.bak3": b"edited = True",
    }
    assert (stocked.root / "main.py").read_bytes() == b"import cosure"


@pytest.mark.toy
def test_an_interrupted_or_damaged_copy_is_mended(stocked, modules):
    (stocked.root / "lib/cosure/__init__.mpy").unlink()
    cut = {"cosure/_tally.mpy": modules["cosure/_tally.mpy"][:256]}
    write(stocked.root / "lib", cut | {"cosure/db.mpy": modules["cosure/db.mpy"].swapcase()})
    assert deploy(stocked.port).copied == [f"/lib/cosure/{name}.mpy" for name in ("_tally", "db", "__init__")]


@pytest.mark.toy
def test_a_file_that_changes_on_its_way_is_found_out(stocked, tmp_path):
    boot = "import builtins\nbuiltins.open = lambda name, mode, o=open: o(name, mode.replace('w', 'a'))"
    write(stocked.root, {"boot.py": boot.encode(), "lib/cosure/db.mpy": b"M"})
    with pytest.raises(CosureError, match=r"db\.mpy did not arrive whole"):
        deploy(stocked.port)


def test_further_files_and_selftest(stocked, modules, cli, tmp_path):
    write(tmp_path, {"driver.py": b"\xef\xbb\xbfvalue = 40", "offset.txt": b"2"})
    program = app(tmp_path, "__import__('driver').value + int(open('offset.txt').read())")
    further = ["--with", tmp_path / "driver.py", "--with", tmp_path / "offset.txt"]
    shown = json.loads(
        cli("deploy", "--port", stocked.port, "--mpy", "--main", program, *further, "--json").out
    )
    assert (shown["copied"], shown["removed"]) == (["driver.py", "offset.txt", "main.py"], [])
    assert first_mean(stocked.port) == 42

    done = cli("selftest", "--port", stocked.port, "--json")
    outcomes = [json.loads(line) for line in done.out.splitlines()]
    assert done.status == 0
    assert [outcome["viper"] for outcome in outcomes if "array" in outcome["case"]] == [True] * 3
    assert names_in(stocked.root / "lib") == set(modules)
    assert (stocked.root / "main.py").read_bytes() == program.read_bytes()


@pytest.mark.parametrize(
    ("option", "told"),
    [(["--no-mpy"], "a stream from source needs"), ([], "as source.*mpy-cross is not installed")],
)
@pytest.mark.toy
def test_compiled_modules_give_way_to_source(option, told, stocked, cli, monkeypatch):
    if option:
        leave_heap(stocked, survey._HEAP_FOR_SOURCE[64] - 2000)
    else:
        monkeypatch.setitem(sys.modules, "mpy_cross", None)
    shown = cli("deploy", "--port", stocked.port, *option)
    assert shown.status == 0
    assert re.search(told, shown.err)
    assert names_in(stocked.root / "lib") == set(TOY)


def test_the_least_heap_holds_a_stream(stocked, tmp_path):
    leave_heap(stocked, survey._LEAST_HEAP[64] + 3000)  # The survey itself takes a little.
    assert deploy(stocked.port, main=app(tmp_path, 7)).traceback is None
    assert first_mean(stocked.port) == 7


@pytest.mark.parametrize("command", ["deploy", "selftest"])
def test_a_board_that_is_too_small_is_refused_and_runs_on(command, virtual, cli):
    leave_heap(virtual, 12_000)
    write(virtual.root, {"main.py": b"open('ran', 'w').close()", "cosure.py": b""})
    shown = cli(command, "--port", virtual.port)
    assert shown.status == 2
    assert re.search(
        rf"has 1\d,\d+ bytes of free heap, and cosure needs {survey._LEAST_HEAP[64]:,}", shown.err
    )
    deadline = time.monotonic() + 20
    while not (virtual.root / "ran").exists() and time.monotonic() < deadline:
        time.sleep(0.02)
    assert names_in(virtual.root) == {"boot.py", "main.py", "cosure.py", "ran"}


@pytest.mark.toy
def test_a_program_that_dies_as_it_starts(stocked, cli, tmp_path):
    (tmp_path / "app.py").write_text("import time\ntime.sleep(0.2)\nimport no_such_driver\n")
    shown = cli("deploy", "--port", stocked.port, "--main", tmp_path / "app.py")
    assert (shown.status, shown.out) == (1, "")
    assert 'File "main.py", line 3' in shown.err
    assert shown.err.endswith("ImportError: no module named 'no_such_driver'\n")
    assert "ImportError" in deploy(stocked.port).traceback  # It is still there, and dies again.


@pytest.mark.toy
def test_a_board_that_is_deaf_as_it_boots(stocked, booting_port, tmp_path):
    running = b"import time\nwhile True: time.sleep(0.1)"
    write(stocked.root, {"main.py": running, "cosure_main": f"main.py {digest(running)}".encode()})
    write(tmp_path, {"app.py": b"import time\ntime.sleep(1)\nraise KeyError(7)"})
    done = deploy(booting_port, main=tmp_path / "app.py")
    assert (done.copied, done.backup, done.traceback[-11:]) == (["main.py"], None, "KeyError: 7")


@pytest.mark.parametrize(("in_rom", "home"), [("driver.py", "/lib/"), ("cosure.py", "")])
@pytest.mark.toy
def test_a_rom_is_not_written_to_and_does_not_hide_the_modules(in_rom, home, stocked, modules):
    boot = b"import sys\nsys.path[2:2] = ['/rom', '/rom/lib']"
    write(stocked.root, {"boot.py": boot, f"rom/lib/{in_rom}": b""})
    done = deploy(stocked.port)
    assert set(done.copied + done.unchanged) == {home + name for name in modules}
    assert names_in(stocked.root / "rom") == {f"lib/{in_rom}"}


def test_the_deployed_modules_run_from_a_rom_image(stocked, tmp_path):
    """By the guide's commands. The unix port has no partition, so it mounts the image from its heap."""
    (tmp_path / "rom").mkdir()
    copy, build = ["cp", "-r", ":lib/cosure", "rom"], ["romfs", "--no-mpy", "build", "rom"]
    mpremote(stocked.port, [*copy, "+", *build], cwd=tmp_path)
    write(stocked.root, {"image": (tmp_path / "rom.romfs").read_bytes()})
    program = """
import array, sys, vfs
vfs.mount(vfs.VfsRom(open("image", "rb").read()), "/rom")
sys.path[:] = ["/rom"]
from cosure import Meter
from cosure._meters.machine_code import status
meter = Meter()
meter.extend(array.array("H", range(101)))
print(meter.result().mean, *status().values())
"""
    assert mpremote(stocked.port, ["exec", program]) == "50.0 in use in use\n"


def test_a_board_without_room_keeps_the_modules_that_it_has(virtual):
    write(virtual.root, {"boot.py": LITTLEFS.encode(), "disk": bytes(12 * 4096)})
    mpremote(virtual.port, ["exec", "os.mkdir('lib'); open('lib/cosure.py', 'w').close()"])
    with pytest.raises(CosureError, match=r"file system is full.*nothing was changed"):
        deploy(virtual.port)
    assert mpremote(virtual.port, ["exec", "print(os.listdir('lib'))"]) == "['cosure.py']\n"


def test_a_file_that_fills_the_board_is_not_left_cut_short(virtual):
    write(virtual.root, {"boot.py": LITTLEFS.encode(), "disk": bytes(4 * 4096)})
    board = survey.survey(virtual.port)
    with pytest.raises(CosureError, match=r"file system is full at table\.bin"):
        flash.apply(board, Changes({}, [], {"table.bin": bytes(range(32, 127)) * 100}))
    assert mpremote(virtual.port, ["exec", "print(os.listdir())"]) == "[]\n"


def test_a_program_that_ignores_ctrl_c(virtual):
    stubborn = "import time\nwhile True:\n try:\n  print('started')\n"
    stubborn += "  while True: time.sleep(1)\n except BaseException: pass"
    (virtual.root / "main.py").write_text(stubborn)
    with serial.Serial(virtual.port, timeout=10) as port:
        port.write(b"\x04")
        assert port.read_until(b"started").endswith(b"started")
    with pytest.raises(CosureError, match="its program ignores Ctrl-C"):
        mpremote(virtual.port, ["exec", "pass"], seconds=1)


@pytest.fixture
def two_cases(monkeypatch):
    """Cuts selftest down to one case of `add` and one of `extend`."""
    names = "24-bit codes", "full-scale swings, array('H')"
    module = sys.modules[selftest.__module__]
    monkeypatch.setattr(module, "_CASES", {name: module._CASES[name] for name in names})


def test_selftest_without_a_file_system(virtual, two_cases):
    boot = "import gc, vfs\nvfs.umount('/')\ngc.collect()\nheld = bytearray(gc.mem_free() - 200_000)"
    (virtual.root / "boot.py").write_text(boot)
    assert [outcome.problems for outcome in selftest(virtual.port)] == [[]] * 2
    assert not names_in(virtual.root / "lib")
    with pytest.raises(CosureError, match="has no file system"):
        deploy(virtual.port)


MISCARRYING = """
import cosure._meters.viper as _viper
def miscarrying(*arguments, scan=_viper._scan):
    highest_at = scan(*arguments)
    arguments[-1][19] += 1  # One carry too many in the sum of squares.
    return highest_at
_viper._scan = miscarrying
"""


@pytest.fixture
def short_selftest(stocked, cli, two_cases):
    """Runs those two cases after a boot.py."""

    def call(boot):
        (stocked.root / "boot.py").write_text(boot)
        return cli("selftest", "--port", stocked.port)

    return call


def test_selftest_finds_a_board_that_computes_wrongly(short_selftest):
    done = short_selftest("import cosure._meters.machine_code" + MISCARRYING)  # After the proof.
    assert done.status == 1
    assert "FAILED full-scale swings, array('H'), through viper" in done.out
    assert "ok     24-bit codes" in done.out
    assert "proof" not in done.out


def test_selftest_says_that_machine_code_gave_way(short_selftest):
    native = """
import sys
class Faulty:
    fold = len
    adder = lambda tally: lambda x: None
sys.modules["cosure._native"] = Faulty
"""
    done = short_selftest(native + MISCARRYING)
    assert (done.status, done.out.count("ok "), "viper" in done.out) == (0, 2, False)
    assert re.findall(r"machine code of (\w+) failed its proof", done.out) == ["add", "extend"]


def test_demo_of_michelsons_readings(unix, cli, data):
    shown = cli("demo", data / "nist" / "Michelso.dat")
    assert shown.status == 0
    assert "n 100, mean 299.8524, std 0.0790105" in shown.out
    assert "agrees with numpy\n  1 recomputed from the readings" in shown.out


def test_bare_demo(unix, cli, tmp_path):
    (tmp_path / "log").write_text("t,v\n0,1\n")
    assert "--force" in cli("demo", "--out", tmp_path / "log").err
    assert "being read" in cli("demo", tmp_path / "log", "--out", tmp_path / "log", "--force").err
    assert (tmp_path / "log").read_text() == "t,v\n0,1\n"
    shown = cli("demo", "--json", "--out", tmp_path / "log", "--force")
    results = [json.loads(line) for line in shown.out.splitlines()]
    assert [(r["runtime"], r["passed"]) for r in results] == [("MicroPython", True)] * 6
    assert [r["flags"] for r in results[:3]] == [[], ["correlated"], ["no-spread", "quantised"]]
    assert cli("validate", tmp_path / "log").status == 0


def test_without_the_wheel_the_demo_says_that_it_uses_cpython(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(
        runtime,
        "find_spec",
        lambda name, find=runtime.find_spec: None if "micropython" in name else find(name),
    )
    (tmp_path / "codes.txt").write_text("3\n5\n10\n")
    shown = cli("demo", tmp_path / "codes.txt")
    assert shown.status == 0
    assert "runs on CPython" in shown.err
    assert "n 3, mean 6, std 3.60555" in shown.out
    assert "agrees with numpy\n  6 recomputed from the readings" in cli("demo").out
    with pytest.raises(CosureError, match="Linux x86-64 and macOS arm64"):
        VirtualBoard()
    monkeypatch.setattr(demo, "MOST_READINGS", 2)
    assert "use 'cosure analyze'" in cli("demo", tmp_path / "codes.txt").err
