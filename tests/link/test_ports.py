"""Finding, opening and closing ports. Windows is a mock, with the messages that pyserial makes there."""

import errno
import os
import termios
from types import SimpleNamespace

import pytest
import serial
from serial.tools.list_ports_common import ListPortInfo

from cosure_host import CosureError
from cosure_host._boards import ports
from cosure_host._boards.remote import mpremote

PICO = (0x2E8A, 5, "e6614c311b7e6f35")
CP2102 = (0x10C4, 0xEA60, "0001")
CH340 = (0x1A86, 0x7523, None)


@pytest.fixture
def pty():
    near, far = os.openpty()
    yield os.ttyname(far)
    os.close(near)
    os.close(far)


@pytest.fixture
def attach(monkeypatch):
    """`attach((name, device, socket), ...)` sets the serial ports of this PC."""

    def attach(*entries):
        found = [ListPortInfo(name, skip_link_detection=True) for name, *_ in entries]
        for port, (_, device, socket) in zip(found, entries, strict=True):
            (port.vid, port.pid, port.serial_number), port.location = device, socket
        monkeypatch.setattr(ports.list_ports, "comports", lambda: found)

    return attach


def raising(error):
    def fail(*arguments):
        raise error

    return fail


@pytest.mark.parametrize("command", ["read", "deploy", "selftest"])
def test_busy_missing_forbidden_and_false_ports(command, pty, cli, tmp_path, monkeypatch):
    def refusal(port):
        shown = cli(command, "--port", port)
        assert (shown.status, shown.err.count("\n")) == (2, 1)
        return shown.err

    with serial.Serial(pty, exclusive=True):
        assert "is busy" in refusal(pty)
    assert "does not exist" in refusal(tmp_path / "nothing")
    (tmp_path / "file").touch()
    assert "does not work as a serial port" in refusal(tmp_path / "file")
    denied = raising(PermissionError(errno.EACCES, "Permission denied"))  # File modes do not stop root.
    monkeypatch.setattr(serial.serialposix, "os", SimpleNamespace(**{**vars(os), "open": denied}))
    assert "is forbidden" in refusal(pty)


def test_a_port_that_mpremote_cannot_have_is_diagnosed(pty):
    with serial.Serial(pty, exclusive=True), pytest.raises(CosureError, match="is busy"):
        mpremote(pty, ["exec", "pass"])


@pytest.mark.parametrize("step", ["tcgetattr", "tcsetattr", "tcflush"])
def test_a_port_that_vanishes_while_it_is_opened(step, pty, monkeypatch):
    monkeypatch.setattr(termios, step, raising(termios.error(errno.EIO, "Input/output error")))
    with pytest.raises(CosureError, match="Input/output error"):
        ports.open_port(pty)


def test_a_port_that_has_vanished_closes_and_refuses_a_reset():
    near, far = os.openpty()
    with ports.open_port(os.ttyname(far)) as connection:
        os.close(near)
        os.close(far)
        with pytest.raises(CosureError, match="check the cable"):
            ports.send_reset(connection)
    assert not connection.is_open


@pytest.mark.parametrize(
    ("kind", "words", "number", "diagnosis"),
    [
        ("PermissionError(13", "Access is denied.", 5, "is busy"),
        ("PermissionError(13", "Zugriff verweigert", 5, "is busy"),
        ("PermissionError(13", "A device attached to the system is not functioning.", 31, "does not work"),
        ("PermissionError(13", "The device does not recognize the command.", 22, "does not work"),
        ("FileNotFoundError(2", "The system cannot find the file specified.", 2, "does not exist"),
        ("OSError(22", "The semaphore timeout period has expired.", 121, "does not work"),
    ],
)
@pytest.mark.parametrize(
    "opening",
    ["could not open port 'COM3':", "Cannot configure port, something went wrong. Original message:"],
)
def test_windows_errors_are_told_apart_and_quoted(opening, kind, words, number, diagnosis, monkeypatch):
    error = serial.SerialException(f"{opening} {kind}, {words!r}, None, {number})")
    monkeypatch.setattr(serial.Serial, "open", raising(error))
    with pytest.raises(CosureError, match=f"port COM3 {diagnosis}.*{words}"):
        ports.open_port("COM3")


@pytest.mark.parametrize("adapter", [CP2102, CH340])
@pytest.mark.parametrize("name", ["COM3", "com3", r"\\.\COM3"])
def test_an_esp32_is_not_reset_on_windows(adapter, name, attach, monkeypatch):
    """An ESP32 is held in reset while RTS is set and DTR is clear."""
    states = [{"dtr": False, "rts": False}]

    def drive(**lines):
        states.append(states[-1] | lines)

    def open_(self):
        if adapter == CP2102:  # Its driver sets the lines one by one.
            drive(rts=self.rts)
        drive(dtr=self.dtr, rts=self.rts)
        self.is_open = True

    def close(self):
        if self.is_open:
            drive(dtr=False)
            drive(rts=False)
        self.is_open = False

    attach(("COM3", adapter, "1-1"))
    monkeypatch.setattr(ports, "_WINDOWS", True)
    monkeypatch.setattr(serial.Serial, "open", open_)
    monkeypatch.setattr(serial.Serial, "close", close)
    monkeypatch.setattr(serial.Serial, "_update_dtr_state", lambda self: drive(dtr=self.dtr))
    monkeypatch.setattr(serial.Serial, "_update_rts_state", lambda self: drive(rts=self.rts))
    with ports.open_port(name):
        serial.Serial()  # A port of an earlier test, say, is closed again when it is collected.
        assert states[-1] == {"dtr": True, "rts": True}
    assert {"dtr": False, "rts": True} not in states


def test_the_port_is_found_only_if_there_is_one(attach):
    built_in = ("COM1", (None, None, None), None)
    attach(built_in, ("COM3", PICO, "1-1"))
    assert ports.find_port() == "COM3"
    assert ports.identify("COM1") is None
    attach(("COM4", CH340, "1-2"), ("COM3", PICO, "1-1"))
    with pytest.raises(CosureError, match=r"several ports.*COM3.*COM4.*--port"):
        ports.find_port()
    attach(built_in)
    with pytest.raises(CosureError, match="no board found"):
        ports.find_port()


def test_a_device_that_vanishes_while_ports_are_listed(attach, monkeypatch):
    attach(("COM3", PICO, "1-1"))
    attempts = [ports.list_ports.comports, lambda: int(None, 16)]  # As pyserial does with a missing idVendor.
    monkeypatch.setattr(ports.list_ports, "comports", lambda: attempts.pop()())
    assert ports.find_port() == "COM3"


@pytest.mark.parametrize(
    ("board", "later", "found"),
    [
        (PICO, [("old", CH340, "1-1"), ("new", PICO, "1-2")], "new"),
        (PICO, [("old", CH340, "1-1")], None),
        (PICO, [("old", (*PICO[:2], "e660000000000001"), "1-1")], None),
        (PICO, [("other", PICO, "1-1:1.2"), ("new", PICO, "1-1")], "new"),
        (CP2102, [("old", CP2102, "1-2"), ("new", CP2102, "1-1")], "new"),
        (CP2102, [("old", CP2102, "1-2")], None),
        (CH340, [("new", CH340, "1-1")], "new"),
        (CH340, [("old", CH340, "1-2")], None),
    ],
)
def test_a_board_is_known_again_and_no_other_is_taken_for_it(board, later, found, attach):
    attach(("old", board, "1-1"))
    identity = ports.identify("old")
    attach(*later)
    if found:
        assert ports.find_again(identity) == found
    else:
        with pytest.raises(CosureError, match="has not come back"):
            ports.find_again(identity)


def test_a_port_on_which_nothing_answers(pty):
    with ports.open_port(pty) as connection, pytest.raises(CosureError, match="not running MicroPython"):
        ports.interrupt(connection, seconds=0.1)
