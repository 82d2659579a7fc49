"""Readings at random times, against mains hum. The board is simulated."""

import json
import random
from functools import partial

import numpy as np
import pytest

from stand_ins import simulated
from studies import hum
from support import records_in

from .ways import IMPORTS, WAYS, every_way, streamed

WITH_MEASURE = [*WAYS, "hard", "measure"]


def times_of(runtime, way, period_ms, count=400, read_us=0, jitter=True):
    """When each read began, in microseconds from the call."""
    options = f"period_ms={period_ms}, jitter={jitter}"
    if way == "measure":
        call = f"measure(read, Meter(), 1e-9, timeout_ms={count * period_ms + 40}, {options})"
    else:
        call = WAYS["timer" if way == "hard" else way]
        call += f"stream(read, Meter(), {count}, count=1, out=len, hard={way == 'hard'}, {options})"
    program = f"""{IMPORTS}
from cosure import measure
times, calls = [0] * {count + 50}, [0]
def read():
    times[calls[0]] = State.now_us
    calls[0] += 1
    work({read_us})
    return None
{call}
print(times[:min(calls[0], {count})])
"""
    return np.array(json.loads(simulated(runtime, program)))


def hum_left(times, hz):
    """The share of a hum's amplitude that stays in the mean, at the worst phase."""
    return abs(np.mean(np.exp(2j * np.pi * hz * times / 1e6)))


CHANCE = 3 / 400**0.5  # Independent phases pass this once in 8,000 times.


@pytest.mark.parametrize("way", WITH_MEASURE)
@pytest.mark.parametrize(("period_ms", "longest_ms"), [(10, 10), (17, 16.7), (50, 26.7), (100, 36.7)])
def test_readings_meet_hum_at_every_phase_and_the_ticks_keep_their_grid(unix, way, period_ms, longest_ms):
    times = times_of(unix, way, period_ms)
    delays_ms = times / 1000 - period_ms * np.arange(400)
    assert -1 < delays_ms.min() < delays_ms.max() < longest_ms + 1.5
    assert max(hum_left(times, hz) for hz in (50, 60, 100, 120)) < CHANCE


@pytest.mark.parametrize("way", ["polled", "timer", "measure"])
@pytest.mark.parametrize("read_us", [5000, 7000])
def test_a_slow_read_favours_no_phase(unix, way, read_us):
    times = times_of(unix, way, 10, 2000, read_us)
    assert times[-1] == pytest.approx(19_995_000, abs=6000)
    assert hum_left(times, 100) < 0.04


def test_reads_that_outlast_the_period_do_not_lock_by_their_own_length(unix):
    assert hum_left(times_of(unix, "polled", 10, read_us=20000), 100) < CHANCE


@pytest.mark.parametrize(
    ("way", "period_ms", "jitter"),
    [(way, 20, False) for way in WITH_MEASURE]
    + [("timer", 1, True), ("polled", 7, True), ("measure", 23, True)],
)
def test_readings_stay_evenly_spaced_if_they_cannot_lock_or_are_asked_to(unix, way, period_ms, jitter):
    times = times_of(unix, way, period_ms, 50, jitter=jitter)
    assert times == pytest.approx(1000 * period_ms * np.arange(50), abs=500)


@every_way
def test_a_record_says_whether_it_was_jittered_and_the_windows_still_join(unix, way):
    cases = ("", "period_ms=7", "jitter=False")
    records = streamed(unix, way, "\n".join(f"stream(int, Meter(), 30, count=2, {case})" for case in cases))
    assert [record["jitter"] for record in records] == [True] * 2 + [False] * 4
    assert [(record["missed"], record["duration_ms"]) for record in records[:2]] == [(0, 300)] * 2
    assert records[1]["start_ms"] - records[0]["start_ms"] == 300


@every_way
def test_a_pause_is_counted_under_jitter(unix, way):
    program = """
def out(record):
    print(record)
    work(4550000)
stream(lambda: State.now_us // 1000, Meter(), 20, 20, True, 5, out=out)
"""
    records = streamed(unix, way, program)
    ticks = sum(record["n"] + record["missed"] for record in records)
    assert ticks > 200
    assert ticks == pytest.approx(records[-1]["raw"][-1] / 20, abs=1.5)


def test_jitter_allocates_nothing_in_a_hard_interrupt(small_ints):
    program = """
from cosure import Meter, run
timer = Timer()
run(int, Meter(), 30, 100, count=1, timer=timer, hard=True)
print(timer.hard)
"""
    printed = simulated(small_ints, program)
    assert (records_in(printed)[0]["jitter"], printed.splitlines()[-1]) == (True, "True")


def test_the_programs_own_random_numbers_are_left_alone(unix):
    program = """
import random
for count in 0, 1:
    random.seed(1)
    count and run(int, Meter(), count=1, out=len)
    print(random.getrandbits(30))
"""
    alone, beside_a_stream = simulated(unix, IMPORTS + program).split()
    assert alone == beside_a_stream


@pytest.mark.parametrize("way", hum.WAYS)
def test_the_interval_covers_under_hum_and_is_no_wider_than_for_white_noise(way):
    found = hum.score(way, partial(hum.humming, 100), 20, 100, random.Random(1))
    assert found.covers >= 88  # Three standard errors below 95.
    assert found.width < 1.15 * 1.984 * (1 + hum.HUM**2 / 2) ** 0.5  # Student's t for 100 readings.
