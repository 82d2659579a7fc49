"""The virtual board under unmodified mpremote."""

import json
import os
import subprocess
import sys
import time

import serial

from cosure_host._boards.ports import open_port, send_reset
from cosure_host._boards.runtime import device_sources
from support import ROOT


def mpremote(board, *arguments, status=0):
    command = [sys.executable, "-m", "mpremote", "connect", board.port, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout


def test_exec_run_and_an_exception(virtual, tmp_path):
    assert mpremote(virtual, "exec", "import sys; print(sys.implementation.name)") == "micropython\n"
    (tmp_path / "long.py").write_text(
        "total = 0\n" + "total += 1\n" * 500 + "print(total, '°')", encoding="utf-8"
    )
    assert mpremote(virtual, "run", tmp_path / "long.py") == "500 °\n"
    assert "ZeroDivisionError" in mpremote(virtual, "exec", "1/0", status=1)


def test_files_go_to_its_own_folder_and_outlive_a_reset(virtual, tmp_path):
    content = bytes(range(256)) * 9
    (tmp_path / "blob").write_bytes(content)
    mpremote(virtual, "fs", "cp", tmp_path / "blob", ":/lib/blob", "+", "soft-reset")
    assert (virtual.root / "lib" / "blob").read_bytes() == content
    mpremote(virtual, "fs", "cp", ":lib/blob", tmp_path / "back")
    assert (tmp_path / "back").read_bytes() == content
    assert mpremote(virtual, "exec", "import os; print(os.listdir('/'))") == "['lib']\n"


def test_mip_installs_the_package(virtual):
    mpremote(virtual, "mip", "install", ROOT / "package.json")
    library = virtual.root / "lib"
    installed = {path.relative_to(library).as_posix(): path.read_bytes() for path in library.rglob("*.py")}
    assert installed == device_sources()
    program = "from cosure import Meter; m = Meter(); m.extend([1, 2, 3]); print(m.result().mean)"
    assert mpremote(virtual, "soft-reset", "exec", program) == "2.0\n"


def test_its_converter_reads_as_a_picos_unless_the_user_brings_a_machine(virtual):
    program = "from machine import ADC; print(*(ADC(26).read_u16() for _ in range(200)))"
    codes = [int(code) for code in mpremote(virtual, "exec", program).split()]
    assert all(code & 15 == code >> 12 and abs(code - 32768) < 200 for code in codes)
    assert len(set(codes)) > 5
    (virtual.root / "machine.py").write_text("ADC = 'mine'")
    assert mpremote(virtual, "soft-reset", "exec", "from machine import ADC; print(ADC)") == "mine\n"


def test_a_soft_reset_forgets_and_only_the_ordinary_one_runs_main(virtual):
    (virtual.root / "main.py").write_text("print('main ran')")
    printed = mpremote(virtual, "exec", "x = 1", "soft-reset", "exec", "print('x' in globals())")
    assert printed == "False\n"
    with serial.Serial(virtual.port, timeout=10) as port:
        port.write(b"\x04")
        assert port.read_until(b"main ran\r\n").endswith(b"MPY: soft reboot\r\nmain ran\r\n")


def test_a_reset_from_the_prompt_leaves_no_banner_to_be_read(virtual):
    (virtual.root / "main.py").write_text("print('main ran')")
    for _ in range(3):
        with open_port(virtual.port) as port:
            send_reset(port)
            port.timeout = 10
            assert port.read_until(b"main ran") == b"\r\nMPY: soft reboot\r\nmain ran"
            port.read_until(b">>> ")


def test_ctrl_c_stops_main_and_a_pasted_program(virtual):
    forever = "import time\nprint('started')\nwhile True: time.sleep(0.01)"
    (virtual.root / "main.py").write_text(forever)
    with serial.Serial(virtual.port, timeout=10) as port:
        port.write(b"\x04")
        port.read_until(b"started")
        port.write(b"\x03\x03")
        assert b"KeyboardInterrupt" in port.read_until(b">>> ")
    mpremote(virtual, "exec", "kept = 7", "exec", "--no-follow", forever)
    time.sleep(0.3)
    with serial.Serial(virtual.port, timeout=10) as port:
        port.write(b"\x03")
        assert b"KeyboardInterrupt" in port.read_until(b">>> ")
        port.write(b"kept * 6\r")
        assert port.read_until(b"42").endswith(b"42")


def test_ctrl_c_works_straight_after_a_reset(virtual):
    (virtual.root / "main.py").write_text("import time\nprint('started')\nwhile True: time.sleep(0.01)")
    with serial.Serial(virtual.port, timeout=10) as port:
        for _ in range(10):
            port.write(b"\x04")
            assert port.read_until(b"started").endswith(b"started")
            port.write(b"\x03")
            assert b"KeyboardInterrupt" in port.read_until(b">>> ")
        port.write(b"\x01")
        port.read_until(b"exit\r\n>")
        port.write(b"\x04")
        assert port.read_until(b"exit\r\n>") == b"OK\r\nMPY: soft reboot\r\nraw REPL; CTRL-B to exit\r\n>"


def test_the_command_prints_its_port_first_and_clears_up(unix):
    command = [sys.executable, "-m", "cosure_host", "board", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        board = json.loads(process.stdout.readline())
        assert os.path.exists(board["port"])
        process.terminate()
    assert process.returncode == 0
    assert not os.path.exists(board["root"])
