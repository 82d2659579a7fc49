"""examples/mqtt.py on the unix port, through a mosquitto of our own, into `cosure read --port -`."""

import getpass
import json
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from cosure_host import Event, Record, analyze_file, read_log, validate
from stand_ins import run_on_stand_ins
from streams import COSURE, free_ports, program, running, serving
from support import ROOT, numbers

# A converter with a little noise, which switches the board off once the file `stop` exists.
MACHINE = """
import os, sys
def unique_id(): return bytes([0xE6, {number}])
def Pin(number): pass
class ADC:
    count = 0
    def __init__(self, pin): pass
    def read_u16(self):
        self.count += 1
        if "stop" in os.listdir({folder!r}):
            sys.exit()
        return {number} * 16000 + self.count ** 2 * 75 % 257 % 5 * 16
"""
EXAMPLE = (ROOT / "examples" / "mqtt.py").read_text("utf-8")


@pytest.fixture
def port():
    return free_ports(1)[0]


@pytest.fixture
def broker(port, tmp_path):
    """The command for a mosquitto with the guide's settings and the example's login, on loopback."""
    guide = (ROOT / "docs" / "guides" / "logs.md").read_text("utf-8")
    (settings,) = re.findall(r"```text\n(listener 1883\n[^`]*)```", guide)
    settings = settings.replace("1883", f"{port} 127.0.0.1").replace("/etc/mosquitto", str(tmp_path))
    (tmp_path / "conf").write_text(f"{settings}user {getpass.getuser()}\n")
    login = [program("mosquitto_passwd"), "-c", "-b", tmp_path / "passwd", "cosure", "change-me"]
    subprocess.run(login, check=True)
    return [program("mosquitto"), "-c", tmp_path / "conf"]


@pytest.fixture
def board(unix, port, tmp_path):
    """Run the example as the board of that number. Gives what it printed."""

    def call(number, edits=()):
        example = EXAMPLE
        ours = ('"broker.local"', '"127.0.0.1"'), ("= 1883", f"= {port}"), ("window=200", "window=20")
        for old, new in *ours, *edits:
            assert old in example
            example = example.replace(old, new)
        files = {
            "machine.py": MACHINE.format(number=number, folder=str(tmp_path)),
            "umqtt/simple.py": Path(__file__).with_name("umqtt_stand_in.py").read_text(),
        }
        return unix.run(example, files=files)

    return call


def test_a_wrong_password_gives_the_error_that_the_example_explains(broker, board, port):
    with serving(broker, port):
        printed = board(1, [("change-me", "wrong"), ("out=publish", "count=1, out=publish")])
    assert "MQTTException: 5" in printed
    assert "MQTTException: 5" in EXAMPLE


def test_two_boards_outlive_their_broker(broker, board, port, tmp_path):
    subscriber = [program("mosquitto_sub"), "-h", "127.0.0.1", "-p", port, "-t", "cosure/#"]
    subscriber += ["-u", "cosure", "-P", "change-me"]
    reader = [*COSURE, "read", "--port", "-", "--json", "--timeout", 30, "--out", tmp_path / "log"]

    def await_both(output, condition):
        """Read until each board has sent a record that meets `condition`, given the one before it."""
        waiting = {"e601", "e602"}
        while waiting:
            record = json.loads(output.readline())
            if condition(record["seq"], latest.get(record["board"])):
                waiting.discard(record["board"])
            latest[record["board"]] = record["seq"]

    latest = {}
    with ThreadPoolExecutor() as pool, serving(broker, port) as first_broker:
        boards = [pool.submit(board, number) for number in (1, 2)]
        try:
            with (
                running(subscriber, stdout=subprocess.PIPE) as messages,
                running(reader, stdin=messages.stdout, stdout=subprocess.PIPE) as reading,
            ):
                await_both(reading.stdout, lambda seq, before: before is not None)
                first_broker.kill()
                first_broker.wait()
                with serving(broker, port):
                    await_both(reading.stdout, lambda seq, before: seq > before + 1)
                    messages.terminate()
                    assert reading.wait(30) == 0
        finally:
            (tmp_path / "stop").touch()
    assert all("a record is lost" in each.result() for each in boards)

    checked = validate(tmp_path / "log")
    assert (checked.passed, set(checked.boards)) == (True, {"e601", "e602"})
    items = [item for _, item in read_log(tmp_path / "log")]
    events = {(item.sender, item.kind) for item in items if isinstance(item, Event) and item.kind != "note"}
    assert events == {("e601", "gap"), ("e602", "gap")}
    assert {item["n"] for item in items if isinstance(item, Record)} == {20}
    means = sorted(round(found.result.mean, 1) for found in analyze_file(tmp_path / "log"))
    assert means == [0.8, 1.6]


def test_the_keepalive_is_above_0_and_outlasts_the_time_between_records(unix):
    """Mosquitto 2.0.12 to 2.0.15 refuse 0, and any broker hangs up on a board that overstays its own."""
    client = """
import time
class MQTTClient:
    def __init__(self, client_id, server, port, user, password, keepalive=0):
        print(1000 * keepalive)
    def connect(self, timeout):
        self.last = time.ticks_ms()
    def publish(self, topic, record):
        print(time.ticks_diff(time.ticks_ms(), self.last))
        self.last = time.ticks_ms()
"""
    keepalive_ms, *silences_ms = numbers(run_on_stand_ins(unix, EXAMPLE, files={"umqtt/simple.py": client}))
    assert 0 < 2 * max(silences_ms) < keepalive_ms
