"""Finding and opening a board's serial port, with a message of its own for each way that can fail."""

import contextlib
import errno
import os
import re
import sys
import time
from dataclasses import dataclass

import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from .._errors import CosureError

_WINDOWS = sys.platform == "win32"
_PORT_ERRORS: tuple[type[Exception], ...] = (OSError, ValueError)
if sys.platform != "win32":
    import termios

    _PORT_ERRORS += (termios.error,)  # No OSError, and pyserial lets it through if the port vanishes.

BAUD = 115200
PROMPT = b">>> "
_SILICON_LABS = 0x10C4
_MISSING = "does not exist; plug the board in, or see the ports with 'mpremote connect list'"
_FORBIDDEN = "is forbidden to this user; on Linux, join the group that owns it (often dialout)"
_BUSY = "is busy; close the program that has it open, such as Thonny or another cosure"
_FAULTY = "does not work as a serial port; check its name, or plug the board in again"
_BY_ERRNO = {
    errno.ENOENT: _MISSING,
    errno.ENODEV: _MISSING,
    errno.ENXIO: _MISSING,
    errno.EACCES: _FORBIDDEN,
    errno.EPERM: _FORBIDDEN,
    errno.EBUSY: _BUSY,
    errno.EAGAIN: _BUSY,  # Another program holds the lock.
}
# Python makes a PermissionError of many Windows errors, such as a failing driver's 31. Only
# "access denied" and "sharing violation" mean that the port is in use.
_BY_WINDOWS_ERROR = {2: _MISSING, 3: _MISSING, 5: _BUSY, 32: _BUSY}


class NoAnswer(CosureError):
    """The port works, and no prompt comes from it."""

    def __init__(self, port: str | None) -> None:
        super().__init__(
            f"the board on {port} does not answer: it is not running MicroPython, or its program ignores "
            "Ctrl-C; reset it and try again"
        )


@dataclass(frozen=True)
class UsbIdentity:
    """What tells one USB serial device from another, whatever name its port is given."""

    vendor: int | None
    product: int | None
    serial_number: str | None
    socket: str | None

    @classmethod
    def of(cls, port: ListPortInfo) -> "UsbIdentity":
        return cls(port.vid, port.pid, port.serial_number, port.location)

    def is_same_device(self, other: "UsbIdentity") -> bool:
        """A CH340 has no serial number, and most CP210x have "0001": those are known by their socket."""
        unique = len(self.serial_number or "") > 4
        return (self.vendor, self.product, self.serial_number) == (
            other.vendor,
            other.product,
            other.serial_number,
        ) and (unique or self.socket == other.socket)


def _usb_ports() -> list[ListPortInfo]:
    for _ in range(3):
        # On Linux, pyserial trips over a device that vanishes while it is being listed.
        with contextlib.suppress(OSError, TypeError, ValueError):
            return sorted(port for port in list_ports.comports() if port.vid is not None)
    return []


def find_port() -> str:
    """The one USB serial port of this PC."""
    candidates = _usb_ports()
    if not candidates:
        raise CosureError("no board found; plug one in, give --port, or start one with 'cosure board'")
    if len(candidates) > 1:
        listed = ", ".join(f"{port.device} ({port.description})" for port in candidates)
        raise CosureError(f"several ports could be the board: {listed}; choose one with --port")
    return candidates[0].device


def identify(port: str) -> UsbIdentity | None:
    """The USB device behind `port`, if there is one."""
    name = port.upper().removeprefix("\\\\.\\") if _WINDOWS else os.path.realpath(port)
    return next((UsbIdentity.of(each) for each in _usb_ports() if each.device in (port, name)), None)


def find_again(identity: UsbIdentity) -> str:
    """The port that a device has now, after it was away. Another device is never taken for it."""
    same = [port for port in _usb_ports() if identity.is_same_device(UsbIdentity.of(port))]
    if len(same) > 1:  # One device with several ports, or copies of one serial number.
        same = [port for port in same if port.location == identity.socket]
    if len(same) != 1:
        raise CosureError("the board has not come back; plug it into the socket that it was in")
    return same[0].device


class _Connection(serial.Serial):
    """A port that does not reset an ESP32, as it would with RTS set and DTR clear. mpremote does the same."""

    def open(self) -> None:
        device = identify(self.port or "") if _WINDOWS else None
        # After power-on, Windows' driver for a CP210x sets the two lines at different times.
        by_hand = device is not None and device.vendor == _SILICON_LABS
        if by_hand:
            self.dtr = self.rts = False
        super().open()
        if by_hand:
            self.dtr = True
            self.rts = True

    def close(self) -> None:
        if self.is_open:
            with contextlib.suppress(*_PORT_ERRORS):  # The port has gone, or has no such lines.
                self.rts = False  # Left to itself, Windows clears DTR first.
                self.dtr = False
        super().close()


def _diagnosis(error: Exception) -> str:
    # On Windows pyserial passes on only a text, which ends in the system's error number.
    if windows_error := re.search(r"Error\(\d+, .*, (\d+)\)$", str(error)):
        return _BY_WINDOWS_ERROR.get(int(windows_error[1]), _FAULTY)
    return _BY_ERRNO.get(error.args[0] if error.args else 0, _FAULTY)


def open_port(port: str, baud: int = BAUD) -> serial.Serial:
    """Open `port` for this process alone. Reads give up after a tenth of a second."""
    try:
        return _Connection(port, baud, timeout=0.1, write_timeout=2, exclusive=True)
    except _PORT_ERRORS as error:
        words = error.args[-1] if error.args else repr(error)
        raise CosureError(f"port {port} {_diagnosis(error)} (the system says: {words})") from error


def _send(connection: serial.Serial, data: bytes) -> None:
    try:
        connection.write(data)
    except OSError as error:
        raise CosureError(f"cannot write to port {connection.port}: {error}; check the cable") from error


def _prompt_comes(connection: serial.Serial, seconds: float) -> bool:
    """Throw away what the board prints until it waits at its prompt, or `seconds` have passed."""
    deadline, tail = time.monotonic() + seconds, b""
    while time.monotonic() < deadline:
        try:
            waiting = connection.in_waiting
            if tail == PROMPT and not waiting:
                break
            tail = (tail + connection.read(waiting or 1))[-len(PROMPT) :]
        except OSError as error:
            raise CosureError(f"cannot read from port {connection.port}: {error}; check the cable") from error
    return tail == PROMPT


def interrupt(connection: serial.Serial, seconds: float = 10) -> float:
    """Bring the board to its ordinary prompt, and return how long that took: one that boots is deaf."""
    start = time.monotonic()
    while time.monotonic() < start + seconds:
        _send(connection, b"\r\x03")
        time.sleep(0.1)  # Some boards throw away the input that waits behind Ctrl-C.
        with contextlib.suppress(*_PORT_ERRORS):  # If the port has gone, the write says so.
            connection.reset_input_buffer()  # Or an earlier prompt is taken for the answer.
        _send(connection, b"\x02")
        if _prompt_comes(connection, 0.5):
            return time.monotonic() - start
    raise NoAnswer(connection.port)


def send_reset(connection: serial.Serial) -> None:
    """Stop the board's program, and reset the board softly, which runs main.py.

    What the program printed as it was stopped, its KeyboardInterrupt included, is thrown away.
    """
    interrupt(connection)
    _send(connection, b"\x04")
