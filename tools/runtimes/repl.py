"""A board's raw REPL, spoken directly, so that one with no file system can borrow modules from the PC.

`mpremote mount` would do that too, but it needs `select.poll` on the board's input, and a line that
leaves every byte as it is.
"""

import re
import time

from cosure_host import CosureError
from cosure_host._boards.ports import interrupt, open_port
from cosure_host._boards.remote import BoardException
from cosure_host._boards.virtual import RAW_PROMPT

_REQUEST = re.compile(rb"\x18(?P<name>[\w/.]+) (?P<start>\d+) (?P<stop>\d+)\x18")
_BORROWER = """
def mount(sizes, own):
    import io, os, sys
    write, read_into = sys.stdout.write, sys.stdin.readinto
    class Lent(io.IOBase):
        def __init__(self, name):
            self.name, self.at = name, 0
        def readinto(self, buffer):
            start = self.at
            self.at = min(start + len(buffer), sizes[self.name])
            write("\\x18%s %d %d\\x18" % (self.name, start, self.at))
            return read_into(buffer, self.at - start)
        def ioctl(self, request, argument):
            return 249 if request == 11 else 0  # 11 asks how many bytes to read at a time.
        def close(self): pass
    class Folder:
        def mount(self, *_): pass
        def chdir(self, path): pass
        def stat(self, path):
            path = path.lstrip("/")
            if path in sizes:
                return (0x8000,) + (0,) * 9
            if any(name.startswith(path + "/") for name in sizes):
                return (0x4000,) + (0,) * 9
            raise OSError(2)
        def open(self, path, mode):
            path = path.lstrip("/")
            if path not in sizes:
                raise OSError(2)
            return (io.BytesIO if "b" in mode else io.StringIO)(own[path]) if path in own else Lent(path)
    (os if hasattr(os, "mount") else __import__("vfs")).mount(Folder(), "/ram")
    os.chdir("/ram")
    sys.path[:] = ["/ram", ".frozen"]
mount({sizes!r}, {own!r})
del mount
"""


class Raised(BoardException):
    """A program raised an exception. `printed` is all that it printed, with the traceback."""

    def __init__(self, port: str, printed: str) -> None:
        super().__init__(f"the board on {port} reports: {printed.strip().splitlines()[-1]}")
        self.printed = printed


class Repl:
    """The serial line to a board, read up to one expected text after another."""

    def __init__(self, port: str) -> None:
        self._port = port
        self._serial = open_port(port)
        self._unread = b""
        self._lent: dict[str, bytes] = {}
        self.close = self._serial.close
        try:
            interrupt(self._serial)
        except CosureError:
            self.close()
            raise

    def soft_reset(self) -> None:
        """Stop what runs, and reset from the raw REPL, so that main.py does not start."""
        self.write(b"\r\x03\x01")
        self.until(RAW_PROMPT)
        self.write(b"\x04")
        self.until(b"soft reboot\r\n")
        self.until(RAW_PROMPT)

    def lend(self, modules: dict[str, bytes], files: dict[str, bytes] | None = None) -> None:
        """Let the board import these stripped sources until its next reset. `files` go into its RAM whole.

        A module is sent piece by piece as it is compiled, so it takes no more heap than a file would.
        """
        own = files or {}
        self._lent = modules
        sizes = {name: len(content) for name, content in (self._lent | own).items()}
        self.execute(_BORROWER.format(sizes=sizes, own=own))

    def execute(self, code: str, seconds: float = 60) -> str:
        """Run `code`, after a `soft_reset`, and return what it printed."""
        self._paste(code.encode() + b"\n")
        printed, error = self.until(b"\x04", seconds), self.until(b"\x04")
        self.until(b">")
        text = (printed + error).decode(errors="replace").replace("\r\n", "\n")
        if error:
            raise Raised(self._port, text)
        return text

    def write(self, data: bytes) -> None:
        try:
            for at in range(0, len(data), 256):  # Each write has a time limit.
                self._serial.write(data[at : at + 256])
        except OSError as error:
            raise self._broken(error) from error

    def until(self, ending: bytes, seconds: float = 60) -> bytes:
        """What comes before `ending`."""
        deadline = time.monotonic() + seconds
        while ending not in self._unread:
            self._receive(deadline)
        before, _, self._unread = self._unread.partition(ending)
        return before

    def _take(self, count: int) -> bytes:
        deadline = time.monotonic() + 60
        while len(self._unread) < count:
            self._receive(deadline)
        taken, self._unread = self._unread[:count], self._unread[count:]
        return taken

    def _receive(self, deadline: float) -> None:
        if time.monotonic() > deadline:
            raise CosureError(f"the board on {self._port} stopped answering after {self._unread[-200:]!r}")
        try:
            self._unread += self._serial.read(self._serial.in_waiting or 1)
        except OSError as error:
            raise self._broken(error) from error
        while request := _REQUEST.search(self._unread):
            self._unread = self._unread[: request.start()] + self._unread[request.end() :]
            self.write(self._lent[request["name"].decode()][int(request["start"]) : int(request["stop"])])

    def _broken(self, error: OSError) -> CosureError:
        return CosureError(f"port {self._port} failed: {error}; check the cable")

    def _paste(self, data: bytes) -> None:
        """Raw paste: the board names a window, and then sends 1 for each further one, or 4 to stop."""
        self.write(b"\x05A\x01")
        self.until(b"R\x01")
        window = int.from_bytes(self._take(2), "little")
        for at in range(0, len(data), window):
            if at and self._take(1) == b"\x04":  # A syntax error.
                self.write(b"\x04")
                return
            self.write(data[at : at + window])
        self.write(b"\x04")
        self.until(b"\x04")
