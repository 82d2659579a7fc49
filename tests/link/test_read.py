"""`read` on a real pseudo-terminal, with the test as the board."""

import json
import os
import random
import subprocess
import sys
import threading
import time

import pytest
from serial.tools.list_ports_common import ListPortInfo

from cosure_host import Record, read, read_log
from cosure_host._boards import feeds, ports
from cosure_host._records import records, silence
from streams import GOOD, line
from support import signed

tty = pytest.importorskip("tty", reason="this platform has no pseudo-terminals")


class Wire:
    """A port under a name that stays, like a USB board's."""

    def __init__(self, folder):
        self.port = str(folder / "board")
        self.plug()

    def plug(self):
        self.near, self.far = os.openpty()
        tty.setraw(self.far)
        os.symlink(os.ttyname(self.far), self.port)

    def unplug(self):
        os.remove(self.port)
        os.close(self.near)
        os.close(self.far)

    def send(self, data):
        view = memoryview(data)
        while view:
            view = view[os.write(self.near, view) :]


@pytest.fixture
def wire(tmp_path, monkeypatch):
    """`wire.play(a, b)` sends `a`, or calls it, when the port is opened, and `b` the next time."""
    wire = Wire(tmp_path)

    def play(*acts):
        acts = list(acts)

        def open_and_play(*arguments):
            connection = ports.open_port(*arguments)
            act = acts.pop(0)
            threading.Thread(target=act if callable(act) else lambda: wire.send(act), daemon=True).start()
            return connection

        monkeypatch.setattr(feeds, "open_port", open_and_play)

    wire.play = play
    yield wire
    wire.unplug()


def story(wire, count, **options):
    items = read(wire.port, count=count, timeout=20, **options)
    return [item["seq"] if isinstance(item, Record) else item.kind for item in items]


def test_joining_in_mid_line_among_other_text(wire):
    shared = b"dots..." + line(2).rstrip() + b">>> \r\n"
    wire.play(
        line(0)[200:]
        + b"ets Jun  8 2016\r\n\xff\x8e\x00\r\n"
        + line(1)
        + shared
        + b'{"my": "json"}\n'
        + line(3)
    )
    assert story(wire, 3) == ["text", "text", "text", 1, "text", 2, "text", "text", 3]


def test_a_lost_line_end_loses_nothing(wire):
    wire.play(line(0).rstrip() + line(1) + line(2).rstrip())
    assert story(wire, 3) == [0, 1, 2]


def test_flipped_dropped_and_repeated_bytes_are_never_believed_or_unreported(wire):
    rng = random.Random(4)
    stream = b""
    for seq in range(0, 600, 2):
        hurt = bytearray(line(seq + 1))
        at = rng.randrange(len(hurt) - 3)
        hurt[at : at + 1] = rng.choice(
            [bytes([hurt[at] ^ 1 << rng.randrange(8)]), b"", hurt[at : at + 1] * 2]
        )
        stream += line(seq) + hurt
    wire.play(stream + line(600, name="last"))
    believed, lost = [], 0
    for item in read(wire.port, timeout=20):
        if not isinstance(item, Record):
            lost += int(item.message.split()[0]) if item.kind == "gap" else 0
        elif item["name"] == "last":
            break
        else:
            assert item.line + b"\r\n" == line(item["seq"])
            believed.append(item["seq"])
    assert set(believed) >= set(range(0, 600, 2))
    assert len(believed) + lost == 600


def test_a_repeat_a_gap_and_restarts(wire):
    wire.play(line(0) + line(0) + line(3) + line(4, boot=1) + line(0, boot=1))
    assert story(wire, 4) == [0, "repeat", "gap", 3, "restart", 4, "restart", 0]


def test_an_endless_line(wire, monkeypatch):
    monkeypatch.setattr(records, "LONGEST_LINE", 1 << 20)
    wire.play(line(0) + b"x" * (3 << 20) + line(1) + line(2))
    told = story(wire, 3)
    assert [item for item in told if item != "text"] == [0, "damaged", 1, 2]


def test_an_exception_is_shown_and_logged(wire, cli, tmp_path):
    traceback = (
        b'Traceback (most recent call last):\r\n  File "main.py", line 3\r\nOSError: \x1b[2J5\r\nbanner\r\n'
    )
    wire.play(traceback + line(0))
    shown = cli("read", "--port", wire.port, "--count", 1, "--out", tmp_path / "log", "--json")
    assert json.loads(shown.out)["mean"] == GOOD["mean"]
    assert "board: OSError: \\x1b[2J5\nboard: banner" in shown.err
    logged = [json.loads(text).get("event") for text in (tmp_path / "log").read_text().splitlines()]
    assert logged == ["exception"] * 3 + [None]


def test_an_exception_in_the_middle_of_a_record(wire):
    wire.play(
        line(0)[:200] + b"Traceback (most recent call last):\r\n  File x\r\nMemoryError: \r\n" + line(1)
    )
    assert story(wire, 1) == ["damaged", "exception", "exception", "exception", 1]


def test_the_port_vanishes_and_comes_back(wire):
    def vanish():
        wire.send(line(0) + line(1)[:300])
        time.sleep(0.5)
        wire.unplug()
        time.sleep(0.3)
        wire.plug()

    wire.play(vanish, line(5))
    assert story(wire, 2) == [0, "damaged", "disconnected", "reconnected", "gap", 5]


def test_without_a_port_only_the_same_device_is_taken_back(wire, tmp_path, monkeypatch):
    (tmp_path / "other").mkdir()
    (tmp_path / "moved").mkdir()
    stranger, moved = Wire(tmp_path / "other"), Wire(tmp_path / "moved")

    def usb(port, serial_number):
        found = ListPortInfo(port, skip_link_detection=True)
        found.vid, found.pid, found.serial_number = 0x2E8A, 5, serial_number
        return found

    attached = [usb(wire.port, "e6614103")]
    monkeypatch.setattr(ports.list_ports, "comports", lambda: list(attached))

    def swap():
        wire.send(line(0))
        time.sleep(0.3)
        attached[:] = [usb(stranger.port, "30aea400")]
        wire.unplug()
        time.sleep(0.4)
        attached.append(usb(moved.port, "e6614103"))
        wire.plug()

    wire.play(swap, lambda: moved.send(line(1)))
    _, gone, back, second = read(count=2, timeout=10)
    assert (gone.kind, moved.port in back.message, second["seq"]) == ("disconnected", True, 1)
    stranger.unplug()
    moved.unplug()


def test_a_port_that_vanishes_as_it_is_opened_again(wire, monkeypatch):
    termios = pytest.importorskip("termios")
    set_attributes, failures = termios.tcsetattr, []

    def failing(*arguments):
        if failures:
            raise failures.pop()
        set_attributes(*arguments)

    def vanish():
        wire.send(line(0))
        time.sleep(0.3)
        wire.unplug()
        failures.append(termios.error(5, "Input/output error"))
        wire.plug()

    monkeypatch.setattr(termios, "tcsetattr", failing)
    wire.play(vanish, line(1))
    assert story(wire, 2) == [0, "disconnected", "reconnected", 1]
    assert failures == []


def test_reset_does_not_log_its_own_interrupt(wire, tmp_path):
    def board():
        heard = b""
        while b"\x03" not in heard:
            heard += os.read(wire.near, 100)
        wire.send(line(7)[:300] + b"Traceback (most recent call last):\r\nKeyboardInterrupt: \r\n>>> ")
        while b"\x02" not in heard:
            heard += os.read(wire.near, 100)
        wire.send(b"\r\nMicroPython v1.27.0\r\n>>> ")
        while b"\x04" not in heard:
            heard += os.read(wire.near, 100)
        wire.send(b"MPY: soft reboot\r\n" + line(0))

    wire.play(board)
    assert story(wire, 1, reset=True, out=tmp_path / "log") == ["text", 0]
    assert (tmp_path / "log").read_text().count("\n") == 1


def test_a_gateway_with_several_boards_on_one_cable(wire):
    """Until the first board speaks again, nothing shows that the second is not its restart."""
    wire.play(b"".join(line(seq, boot=boot) for seq in range(3) for boot in (1, 2)))
    assert story(wire, 6) == [0, "restart", 0, 1, 1, 2, 2]


def test_a_silent_board(wire, cli, monkeypatch):
    monkeypatch.setattr(silence, "LEAST_SECONDS", 1.2)
    wire.play(b">>> ")
    shown = cli("read", "--port", wire.port, "--timeout", 2.5)
    assert shown.status == 2
    assert [text.split(":")[0] for text in shown.err.splitlines()] == ["board", "silent", "cosure"]
    assert "no record from" in shown.err


def test_a_newer_format_is_reported_and_logged_whole(wire, cli, tmp_path):
    newer = signed({"cosure": 99, "anything": [1]})
    wire.play(newer + b"\n" + line(1))
    shown = cli("read", "--port", wire.port, "--count", 1, "--out", tmp_path / "log")
    assert f"format 99, and this cosure reads up to {records.FORMAT}: upgrade cosure" in shown.err
    assert (tmp_path / "log").read_bytes().startswith(newer[:-1] + b',"time":')
    checked = cli("validate", tmp_path / "log")
    assert (checked.status, "upgrade cosure" in checked.out) == (1, True)


def test_an_existing_log_is_appended_to(wire, tmp_path):
    before = line(0) + line(1)[:99]
    (tmp_path / "log").write_bytes(before)
    wire.play(line(2))
    story(wire, 1, out=tmp_path / "log")
    assert (tmp_path / "log").read_bytes().startswith(before + b"\n" + line(2)[:-3])


def start_read(wire, *options, **popen):
    """`cosure read` as a process, and the number of the first record that it has seen."""
    command = [sys.executable, "-m", "cosure_host", "read", "--port", wire.port, *map(str, options)]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **popen)
    os.set_blocking(process.stderr.fileno(), False)
    while not process.stderr.read() and process.poll() is None:
        wire.send(b"hello\n")
        time.sleep(0.1)
    os.set_blocking(process.stderr.fileno(), True)
    return process


def test_killing_read_keeps_every_finished_line(wire, tmp_path):
    with start_read(wire, "--out", tmp_path / "log") as process:
        for seq in range(20):
            wire.send(line(seq))
            process.stdout.readline()
        process.kill()
    assert [item["seq"] for _, item in read_log(tmp_path / "log")] == list(range(20))


def test_a_full_disk(wire, tmp_path):
    resource = pytest.importorskip("resource")
    room = len(line(0)) * 5 // 2
    limit = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))}
    with start_read(
        wire, "--out", tmp_path / "log", env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"}, **limit
    ) as process:
        wire.send(line(0) + line(1) + line(2))
        errors = process.communicate(timeout=20)[1].decode()
    assert process.returncode == 2
    assert errors.splitlines()[-1].startswith("cosure: cannot write to")
    assert [getattr(item, "kind", "record") for _, item in read_log(tmp_path / "log")] == [
        "record",
        "record",
        "damaged",
    ]
