"""The time of `validate` and `analyze` on a long log beside `json.loads`, and their memory. Linux only.

Arguments: how many records (600,000 are a week of one board), and any of the kinds below.
The device's code makes 2,000 windows of a simulated sensor, and the log repeats them after each restart.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import zlib
from collections.abc import Iterator
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

import numpy as np

from cosure import Meter, run  # type: ignore[import-not-found, import-untyped, unused-ignore]

WINDOWS, WINDOW = 2000, 100
KINDS: dict[str, dict[str, Any]] = {
    "codes": {"scale": 3.3 / 65535, "tolerance": 0.002},
    "floats": {},
    "moving": {"scale": 3.3 / 65535, "tolerance": 0.002, "moving": True},
    "raw": {"scale": 3.3 / 65535, "tolerance": 0.002},
}


def windows(kind: str) -> list[dict[str, Any]]:
    """The noise is correlated, so that each has degrees of freedom of its own. One window has no reading."""
    noise = np.convolve(np.random.default_rng(0).normal(size=WINDOWS * WINDOW), [1, 0.6, 0.3], "same")
    readings = (21 + 0.05 * noise if kind == "floats" else np.rint(32000 + 40 * noise).astype(int)).tolist()
    readings[50 * WINDOW : 51 * WINDOW] = [None] * WINDOW
    lines: list[str] = []

    def source() -> Iterator[float | None]:
        for at, reading in enumerate(readings):
            if at % WINDOW == 1:
                time.sleep(0.001)  # A window that takes no time has no slope.
            yield reading

    run(
        (source().__next__, Meter(name="x", **KINDS[kind])),
        WINDOW,
        0,
        kind == "raw",
        WINDOWS,
        out=lines.append,
    )
    return [json.loads(line) for line in lines]


def write_log(path: Path, kind: str, count: int) -> None:
    """A record a second, of which one is lost."""
    made = windows(kind)
    for fields in made:
        fields["board"] = "e6614103e7"
        if kind != "moving":  # A slope goes with the times that its window really took.
            fields |= {"period_ms": 10, "duration_ms": 1000}
        del fields["crc"]
    with path.open("wb") as log:
        for seq in range(count + 1):
            second = 1_790_000_000 + seq
            boot, window = divmod(seq, WINDOWS)
            fields = made[window] | {"boot": boot, "seq": window, "start_ms": 1000 * second}
            body = json.dumps(fields, separators=(",", ":"))[:-1].encode()
            heard = datetime.fromtimestamp(second + 1, timezone.utc).isoformat(timespec="milliseconds")
            if seq != count // 2 + 1:
                log.write(b'%s,"crc":"%08x","time":"%s"}\n' % (body, zlib.crc32(body), heard.encode()))


def loading(path: Path) -> float:
    """The processor's seconds for `json.loads` on every line."""
    start = time.process_time()
    with path.open() as log:
        for line in log:
            json.loads(line)
    return time.process_time() - start


def command(*words: object) -> tuple[float, float]:
    """The processor's seconds for a whole command, and its peak of memory in megabytes."""
    process = subprocess.Popen(
        [sys.executable, "-m", "cosure_host", *map(str, words)], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{words[0]} has failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 600_000
    for kind in sys.argv[2:] or ("codes", "moving"):
        with tempfile.TemporaryDirectory() as folder:
            write_log(log := Path(folder, "log.jsonl"), kind, count)
            baseline = loading(log)
            print(
                f"{count:,} records of {kind}, {log.stat().st_size / 1e6:.0f} MB: json.loads {baseline:.1f} s"
            )
            for name in "validate", "analyze":
                seconds, peak = command(name, log)
                print(f"  {name}: {seconds:.1f} s, {seconds / baseline:.1f} x json.loads; peak {peak:.0f} MB")


if __name__ == "__main__":
    main()
