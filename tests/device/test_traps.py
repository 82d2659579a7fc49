"""Readings that give a confident wrong number unless they are noticed: clipping, spikes, proportions."""

import random

import numpy as np
import pytest
from scipy import stats

from cosure import Meter
from cosure_host._maths.meter.evaluation import evaluate
from cosure_host._maths.meter.result import Settings
from cosure_host._records.comparing import compare
from support import METER, literal, numbers, record_of

FULL_SCALE = 8388607


def load_cell(n, seed=1):
    rng = random.Random(seed)
    return [round(rng.gauss(84000, 40)) for _ in range(n)]


def spiked(readings, places):
    return [FULL_SCALE if at in places else x for at, x in enumerate(readings)]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_reading_at_a_rail_is_kept_and_flagged(mpy, sign):
    rng = random.Random(2)
    readings = [sign * min(round(rng.gauss(4115, 15)), 4095) for _ in range(200)]
    record = record_of(mpy, f"m.extend({readings})", "rails=(-4095, 4095)")
    assert (record["n"], record["flags"], record["k"], record["U"]) == (200, ["clipped"], None, None)
    assert str(record.result()) == f"({np.mean(readings):.2f} ± ?) [clipped]"
    assert record["u"] == pytest.approx(np.std(readings, ddof=1) / record["n_eff"] ** 0.5, rel=1e-4)
    assert compare(record, readings) == []
    assert "clipped" not in record_of(mpy, f"m.extend({readings})", "rails=(-4096, 4096)")["flags"]


@pytest.mark.parametrize("kind", ["Meter", "LevelMeter"])
def test_a_converter_that_is_pinned_at_its_rail_has_no_interval_and_conforms_to_nothing(mpy, kind):
    program = f"from cosure import {kind}\nm = {kind}(rails=(0, 90), tolerance=1)\nm.extend([90] * 50)\n"
    program += "r = m.result()\nprint(r, r.conformity(0, 95), getattr(r, 'high', None))"
    assert mpy.run(program).strip() == "(90 ± ?) [no-spread, quantised, clipped] None None"


@pytest.mark.parametrize(("failed", "shown"), [(3, ""), (4, " (4 of 7 readings rejected)")])
def test_a_statement_says_when_most_reads_have_failed(failed, shown):
    meter = Meter()
    meter.extend(readings := [7, 19, 11] + [None] * failed)
    assert str(meter.result()) == str(evaluate(np.array(readings, float))) == "(12 ± 16), 95 %" + shown


@pytest.mark.parametrize("count", [10, 40, 100])
@pytest.mark.parametrize("code", [0, FULL_SCALE])
def test_frequent_error_codes_are_two_levels(mpy, code, count):
    readings = np.array(load_cell(200))
    readings[random.Random(count).sample(range(200), count)] = code
    record = record_of(mpy, f"m.extend({readings.tolist()})")
    assert ("two-levels" in record["flags"], record["mean"]) == (True, pytest.approx(readings.mean()))
    assert compare(record, readings.tolist()) == []


@pytest.mark.parametrize(
    ("readings", "flags"),
    [
        (spiked(load_cell(60), [9]), ["spikes"]),
        ([round(99 * np.sin(2.4 * i)) for i in range(100)], []),
        ([0, 97, 3, 100, 2], []),
        ([50, 52, 50, 50, 52, 51, 52, 50, 52, 52, 50, 52] * 3, []),
    ],
    ids=["one spike", "a sine", "too few to tell", "flicker"],
)
def test_other_readings_are_not(mpy, readings, flags):
    assert record_of(mpy, f"m.extend({readings})", options="independent=True")["flags"] == flags


@pytest.mark.parametrize(("sigmas", "flagged"), [(4.5, False), (6, True)])
def test_a_lone_reading_is_a_spike_only_where_normal_noise_would_not_reach(unix, sigmas, flagged):
    readings = load_cell(500)
    readings[77] = 84000 + round(40 * sigmas)
    assert ("spikes" in record_of(unix, f"m.extend({readings})")["flags"]) == flagged


SPIKES = {
    "two in a hundred": range(7, 200, 50),
    "the first reading": [0],
    "the last reading": [199],
    "the first three": [0, 1, 2],
    "three in a row, across blocks": [47, 48, 49],
    "one in ten": random.Random(3).sample(range(200), 20),
}


@pytest.mark.parametrize("case", SPIKES)
def test_spikes_are_flagged_or_left_out(mpy, case):
    readings = spiked(load_cell(200), SPIKES[case])
    clean = [x for x in readings if x != FULL_SCALE]
    flagged, sifted = (record_of(mpy, f"m.extend({readings})", text) for text in ("", "despike=True"))
    assert "spikes" in flagged["flags"]
    assert (sifted["rejected"], "spikes" in sifted["flags"]) == (len(SPIKES[case]), False)
    assert sifted["mean"] == pytest.approx(np.mean(clean), rel=1e-14)
    assert compare(flagged, readings) == compare(sifted, readings) == []


@pytest.mark.parametrize("at", [8, 31, 100, 192])
def test_a_real_step_is_no_spike(mpy, at):
    readings = [x + 50000 * (place >= at) for place, x in enumerate(load_cell(200))]
    record = record_of(mpy, f"m.extend({readings})", "despike=True")
    assert (record["rejected"], "spikes" in record["flags"]) == (0, False)


@pytest.mark.parametrize(
    ("usual", "other", "settings", "rejected"),
    [
        (32768, 32784, "", 0),
        (150000, 151000, "", 0),
        (0.0, 0.0625, "", 0),
        (75, 8190, "", 1),
        (3.5, 0.0, "", 1),
        (21.5, 22.5, "step=0.0625,", 1),
    ],
)
def test_among_equal_readings_a_step_is_told_from_a_spike(mpy, usual, other, settings, rejected):
    readings = [usual] * 20 + [other] + [usual] * 40
    record = record_of(mpy, f"m.extend({readings})", settings + "despike=True")
    assert record["rejected"] == rejected
    assert compare(record, readings) == []


def test_few_readings_of_normal_noise_seldom_lose_one():
    """Their median deviation is often far too small."""
    dropped = 0
    for readings in np.random.default_rng(1).normal(size=(1000, 5)):
        meter = Meter(despike=True)
        meter.extend(readings)
        dropped += meter.result().rejected
    assert dropped < 0.002 * 5000


def test_under_five_readings_are_all_kept(unix):
    assert record_of(unix, [20.1, 20.2, 90.0, 20.3], "despike=True")["rejected"] == 0


def test_a_result_leaves_the_sieve_as_it_was(mpy):
    readings = spiked(load_cell(70), [0, 30, 31, 60])
    program = (
        f"m = Meter(despike=True)\nfor x in {readings}:\n m.add(x)\n r = m.result()\nprint(r.n, r.rejected)"
    )
    assert numbers(mpy.run(METER + program + "\nm.reset()\nprint(m.result().n)")) == [66, 4, 0]


@pytest.mark.parametrize("sigma", [None, 0.15, 0.3, 0.6, 2, 30])
@pytest.mark.parametrize("n", [10, 30, 300])
def test_false_alarms_on_white_and_quantised_noise(n, sigma):
    rng = np.random.default_rng(n)
    flagged = dropped = 0
    for _ in range(trials := 100 if n > 100 else 400):
        readings = rng.normal(500 + rng.random(), sigma or 1, n)
        readings = (readings if sigma is None else np.rint(readings).astype(int)).tolist()
        plain, sieve = Meter(), Meter(despike=True)
        plain.extend(readings)
        sieve.extend(readings)
        flagged += "spikes" in plain.result().flags
        dropped += sieve.result().rejected
    assert flagged <= 0.01 * trials
    assert dropped < 0.001 * trials * n


def test_the_host_sifts_as_the_device_does():
    rng = np.random.default_rng(4)
    for _ in range(300):
        n = rng.integers(1, 120)
        readings = np.rint(rng.standard_cauchy(n) * rng.choice([0.1, 3, 100]) + 700).astype(int)
        step = rng.choice([None, 0, 1, 4])
        meter = Meter(step=step, despike=True)
        meter.extend(readings)
        own, other = meter.result(), evaluate(readings, Settings(step=step, despike=True))
        assert (own.n, own.flags, own.mean) == (other.n, other.flags, pytest.approx(other.mean))


def test_truth_values_give_a_proportion(mpy):
    rng = random.Random(6)
    readings = rng.sample([True] * 54 + [False] * 146, 200)
    record = record_of(mpy, f"m.extend({readings})", options="independent=True")
    wilson = stats.binomtest(54, 200).proportion_ci(method="wilson")
    assert (record["mean"], record["step"], record["flags"]) == (0.27, 0, [])
    assert record["U"] == pytest.approx(wilson.high - 0.27, rel=0.01)
    assert compare(record, [int(x) for x in readings]) == []


@pytest.mark.parametrize("share", [0.01, 0.02, 0.05, 0.1, 0.5, 0.97])
def test_a_proportions_interval_holds_however_rare_the_event(share):
    """By the binomial law itself, over the counts that have an interval."""
    counts, covered = np.arange(1, 100), []
    for count in counts:
        meter = Meter()
        meter.extend(at < count for at in range(100))
        covered.append(abs(count / 100 - share) <= meter.result(independent=True).U)
    assert np.average(covered, weights=stats.binom.pmf(counts, 100, share)) >= 0.94


def test_a_rare_event_is_no_spike(unix):
    readings = [False] * 99 + [True] + [False] * 99
    record = record_of(unix, f"m.extend({literal(readings)})", "despike=True")
    assert (record["n"], record["flags"]) == (199, [])


@pytest.mark.parametrize("kind", [bool, np.bool_])
def test_truth_values_on_cpython(kind):
    meter = Meter()
    meter.extend(kind(i % 4 == 0) for i in range(200))
    assert (
        pytest.approx(stats.binomtest(50, 200).proportion_ci(method="wilson").high - 0.25, rel=0.01)
        == meter.result().U
    )
