"""How fast `cosure read --out LOG` drains a pseudo-terminal, and in how much memory. Linux only.

The baseline is a pyserial loop that only writes the bytes to a file. Then, what restarts cost each command:
the processor time of a log in which every record is of a new boot, over that of a log with one boot.
"""

import io
import json
import os
import re
import subprocess
import sys
import tempfile
import time
import tty
import zlib
from collections.abc import Callable
from pathlib import Path

from cosure_host import export, read, validate

SAMPLE = Path(__file__).resolve().parents[2] / "tests" / "fixtures" / "format-3.jsonl"
READ = ["-m", "cosure_host", "read", "--port", "{port}", "--out", "{log}"]
BASELINE = """
import serial, sys
port, log = serial.Serial(sys.argv[1]), open(sys.argv[2], "wb", buffering=0)
while True:
    log.write(port.read(port.in_waiting or 1))
"""


def records(count: int, counter: str = "seq", board: str | None = "e661") -> bytes:
    """Records without raw readings, the most to the megabyte. They differ in the key `counter`."""
    fields = next(each for each in map(json.loads, SAMPLE.read_text().splitlines()) if "raw" not in each)
    del fields["crc"], fields["time"]
    fields |= {"board": board, "seq": 0}
    bodies = (json.dumps(fields | {counter: at}, separators=(",", ":"))[:-1].encode() for at in range(count))
    return b"".join(b'%s,"crc":"%08x"}\r\n' % (body, zlib.crc32(body)) for body in bodies)


def read_piped(log: io.BytesIO) -> None:
    sys.stdin = io.TextIOWrapper(log)
    for _ in read("-"):
        pass


def restarts() -> None:
    commands = {"read": read_piped, "validate": validate, "export": lambda log: export(log, io.BytesIO())}
    validate(SAMPLE)  # So that no import is timed.

    def seconds(command: Callable, log: bytes) -> float:
        start = time.process_time()
        command(io.BytesIO(log))
        return time.process_time() - start

    for board in None, "e661":
        for count in 2_000, 20_000:
            steady, restarting = records(count, "seq", board), records(count, "boot", board)
            ratios = (
                f"{name} {seconds(f, restarting) / seconds(f, steady):.1f} x" for name, f in commands.items()
            )
            print(f"{count} restarts of a board with {'an' if board else 'no'} id: {', '.join(ratios)}")


def processor_seconds(pid: int) -> float:
    """Unlike the time on the clock, this hardly depends on what else the machine is doing."""
    return int(Path(f"/proc/{pid}/schedstat").read_text().split()[0]) / 1e9


def drain(command: list[str], stream: bytes) -> tuple[float, float, float, int]:
    """Megabytes a second, the processor's seconds, the peak of memory in megabytes, and the lines logged."""
    near, far = os.openpty()
    tty.setraw(far)
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log")
        arguments = [word.format(port=os.ttyname(far), log=log) for word in command]
        with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL) as process:
            time.sleep(2)
            start, used = time.perf_counter(), processor_seconds(process.pid)
            rest = memoryview(stream)
            while rest:
                rest = rest[os.write(near, rest[:65536]) :]
            seconds = time.perf_counter() - start
            time.sleep(1)
            used = processor_seconds(process.pid) - used
            peak = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[0]
            process.kill()
        lines = log.read_bytes().count(b"\n")
    os.close(near)
    os.close(far)
    return len(stream) / 1e6 / seconds, used, int(peak) / 1e3, lines


def main() -> None:
    for count in 5_000, 100_000:
        stream = records(count)
        baseline = drain(["-c", BASELINE, "{port}", "{log}"], stream)[0]
        rate, used, peak, lines = drain(READ, stream)
        print(
            f"{len(stream) / 1e6:.0f} MB: {rate:.1f} MB/s, {rate / baseline:.3f} x the baseline; "
            f"{1e6 * used / count:.0f} µs of processor time a record; "
            f"peak {peak:.1f} MB; {lines} of {count} records logged"
        )
    restarts()


if __name__ == "__main__":
    main()
