"""The programs in the docs, and the examples of ways to run, on simulated hardware."""

import re

import pytest

from cosure_host import validate
from stand_ins import run_on_stand_ins
from studies.examples import source
from support import ROOT, records_in

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCKS = {
    f"{page.name}-{index}": code
    for page in PAGES
    for index, code in enumerate(re.findall(r"(?s)```python\n(.*?)```", page.read_text("utf-8")))
}


@pytest.mark.parametrize("block", BLOCKS)
def test_a_program_in_the_docs_gives_a_result(unix, block):
    assert re.search(r'±|"crc"', run_on_stand_ins(unix, BLOCKS[block]))


# The file system of a Pico, with `room` bytes free.
FLASH = """
import os
class Flash:
    data = memoryview(bytearray(512 * 60))
    def readblocks(self, block, buffer, offset=0):
        buffer[:] = self.data[512 * block + offset :][: len(buffer)]
    def writeblocks(self, block, buffer, offset=0):
        at = 512 * block + offset
        self.data[at : at + len(buffer)] = buffer
    def ioctl(self, question, argument):
        return {{4: 60, 5: 512}}.get(question, 0)
import cosure._streams.stream, cosure.mains
os.VfsLfs2.mkfs(Flash())
os.mount(os.VfsLfs2(Flash()), "/flash")
os.chdir("/flash")
with open("other", "w") as other:
    other.write("-" * (512 * os.statvfs(".")[3] - {room}))
"""


@pytest.mark.parametrize(("full", "room", "kept"), [(3500, 20000, 4), (250000, 12000, 4), (250000, 3000, 1)])
def test_logging_to_flash_keeps_the_newest_records_in_any_room(unix, tmp_path, full, room, kept):
    then = """
for name in "older.jsonl", "log.jsonl":
    print(open(name).read() if name in os.listdir() else "")
"""
    code = source("log_to_flash").replace("250_000", str(full)).replace("window=6000", "window=20")
    flash = FLASH.format(room=room)
    printed = run_on_stand_ins(unix, flash + code, readings=801, then="import os" + then)
    numbers = [record["seq"] for record in records_in(printed)]
    assert numbers == list(range(numbers[0], 40))
    assert len(numbers) >= kept
    assert len(printed) < 2 * (full + 1000)
    (tmp_path / "log.jsonl").write_text(printed)
    assert validate(tmp_path / "log.jsonl").passed


def logged_by_a_sleeper(runtime, name, board, seconds):
    """What it prints, and the records in its flash, of four readings each."""
    board = f"from hardware import State\nState.read_us = 2000\n{board}\n"
    then = "print('\\f' + open('log.jsonl').read())"
    code = board + source(name).replace(">= 30", ">= 4")
    printed, log = run_on_stand_ins(runtime, code, seconds=seconds, then=then).split("\f")
    return printed, records_in(log)


@pytest.mark.parametrize("damaged", [False, True])
def test_deep_sleep_keeps_every_reading_in_its_flash(unix, damaged):
    """The voltage is a tenth of the number of starts so far. Damage at the second start loses the first."""
    board = f"""
State.starts = getattr(State, "starts", 0) + 1
State.volts = lambda pin, seconds: 0.1 * State.starts + 0.2
if {damaged} and State.starts == 2:
    State.rtc_memory = b"other"
"""
    printed, records = logged_by_a_sleeper(unix, "deep_sleep", board, seconds=105)
    assert [record["n"] for record in records] == [4, 4]
    assert [record["mean"] for record in records] == pytest.approx(
        [0.45 + 0.1 * damaged, 0.85 + 0.1 * damaged], abs=0.001
    )
    assert records[1]["duration_ms"] // 1000 == 40
    assert printed.count("starting afresh") == damaged


@pytest.mark.parametrize("longest_sleep_ms", [10**6, 64], ids=["Pico", "Pico W with 1.24 or 1.25"])
def test_a_pico_sleeps_its_whole_minute(unix, longest_sleep_ms):
    """The voltage rises by 0.1 V a minute from the first reading on."""
    board = f"State.longest_sleep_ms, State.volts = {longest_sleep_ms}, lambda pin, t: (t - 10) / 600 + 0.3"
    _, records = logged_by_a_sleeper(unix, "pico_deep_sleep", board, seconds=500)
    assert [record["mean"] for record in records] == pytest.approx([0.45, 0.85], abs=0.001)
    assert records[1]["duration_ms"] == pytest.approx(240_000, abs=20)


@pytest.mark.parametrize(("name", "period_s"), [("deep_sleep", 10), ("pico_deep_sleep", 60)])
def test_a_sleeper_keeps_the_readings_that_it_could_not_log(unix, name, period_s):
    board = """
import builtins
State.volts, State.open = lambda pin, seconds: 1.2, getattr(State, "open", open)
def full_once(*arguments):
    State.failed, builtins.open = True, State.open
    raise OSError(28)
builtins.open = State.open if hasattr(State, "failed") else full_once
"""
    printed, records = logged_by_a_sleeper(unix, name, board, seconds=10 + 8.5 * period_s)
    assert ([record["n"] for record in records], printed.count("not logged")) == ([5, 4], 1)


def sent_on_change(runtime, volts, seconds):
    """A window takes 1.25 s."""
    board = f"from hardware import State\nState.volts = lambda pin, t: {volts}\n"
    return records_in(run_on_stand_ins(runtime, board + source("on_change"), seconds=seconds, readings=1e5))


@pytest.mark.parametrize("step_at", [0.05, 0.4, 0.9, 1.2, 1.3, 1.6, 1.9, 2.2, 2.45])
def test_on_change_ends_on_the_value_after_a_step(unix, step_at):
    records = sent_on_change(unix, f"1 + 0.5 * (t > {step_at})", seconds=6.4)
    assert len(records) <= 3
    assert records[-1]["mean"] == pytest.approx(1.5, abs=0.001)
    assert records[-1]["U"] < 0.05


def test_on_change_sends_a_change_far_below_the_converters_tolerance(mpy):
    records = sent_on_change(mpy, "1.2 + 0.003 * (t > 1.253)", seconds=3.8)
    assert [record["mean"] for record in records] == pytest.approx([1.2, 1.203], abs=0.0005)
    assert records[0]["U"] > 0.016 + 0.01 * 1.2


def test_on_change_sends_a_rail_once_and_the_way_back(unix):
    records = sent_on_change(unix, "4 if 1.2 < t < 5.1 else 1.2", seconds=7.6)
    at_the_rail = [record for record in records if record["mean"] > 3.29]
    assert [(record["U"], "clipped" in record["flags"]) for record in at_the_rail] == [(None, True)]
    assert (records[-1]["mean"], records[-1]["U"] > 0) == (pytest.approx(1.2, abs=0.001), True)


def test_the_timer_example_misses_nothing_while_garbage_is_collected(unix):
    board = """
import builtins, hardware
def collect_and_print(*texts, write=print, **options):
    hardware.collect(15000)
    write(*texts, **options)
builtins.print = collect_and_print
"""
    records = records_in(run_on_stand_ins(unix, board + source("pico_timer"), seconds=3.5, readings=1e5))
    assert [record["missed"] for record in records] == [0, 0, 0]
