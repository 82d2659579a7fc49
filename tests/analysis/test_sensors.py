"""Counters, sensors that freeze, and registers that wrap."""

import json

import numpy as np
import pytest
from scipy import stats

from cosure_host import analyze
from cosure_host._maths.series.counts import are_counts, poisson_interval
from cosure_host._maths.series.groups import find_register
from cosure_host._maths.series.quantisation import find_step
from cosure_host._maths.series.repeats import is_beyond_chance, longest_run
from support import ROOT

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

FAULTS = ROOT / "tests" / "fixtures" / "faults"


def codes(centre, sigma, n=200, seed=0):
    return np.rint(np.random.default_rng(seed).normal(centre, sigma, n))


def events(total, n=1800):
    return np.bincount(np.random.default_rng(total).integers(0, n, total), minlength=n)


def garwood(total, p=0.95):
    return stats.chi2.ppf((1 - p) / 2, 2 * total) / 2 if total else 0, stats.chi2.isf(
        (1 - p) / 2, 2 * total + 2
    ) / 2


def test_counts_have_no_step_and_no_spikes(cli):
    found = json.loads(cli("analyze", FAULTS / "counts_per_second.txt", "--scale", 60, "--json").out)
    assert (found["mean"], found["U"]) == pytest.approx((3.73, 0.69), abs=0.02)
    assert (found["counts"]["total"], found["flags"], found["outliers"], found["step"]) == (
        112,
        [],
        None,
        None,
    )


@pytest.mark.parametrize("p", [0.5, 0.95, 0.999])
def test_poissons_interval_is_scipys(p):
    for total in range(100):
        assert poisson_interval(total, p) == pytest.approx(garwood(total, p), rel=1e-4)


@pytest.mark.parametrize("total", [0, 1, 4, 40])
@pytest.mark.parametrize(
    ("gain", "options"), [(1, {"scale": 60}), (60, {}), (1, {"scale": 60, "despike": True})]
)
def test_few_counts_get_the_exact_interval(total, gain, options):
    found = analyze(gain * events(total), name="" if total else "CPM", **options)
    per_event = (60 if total or options else 1) / 1800  # Zeros alone do not show their gain.
    low, high = np.array(garwood(total)) * per_event
    assert (found.counts.total, found.result.mean) == (total, pytest.approx(total * per_event))
    assert (found.counts.low, found.counts.high) == pytest.approx((low, high), rel=1e-4)
    assert found.result.mean + found.result.U == pytest.approx(high, rel=1e-4)
    assert found.methods[0].U == found.result.U
    assert (found.outliers, "quantised" in found.result.flags) == (None, False)
    assert f"{low:.3g} to {high:.3g}" in " ".join(found.warnings)


@pytest.mark.parametrize("name", ["", "grams", "ADC counts", "country"])
def test_zeros_are_codes_until_they_are_said_to_be_counts(name):
    found = analyze([0] * 50, name=name, scale=2)
    assert (found.step, found.counts, found.result.flags) == (2, None, ["no-spread", "quantised"])
    assert pytest.approx(0.95) == found.result.U
    assert "--step 0" in " ".join(found.advice)
    for said in {"name": name, "step": 0}, {"name": "pulseCount"}:
        assert pytest.approx(garwood(0)[1] / 50, rel=1e-4) == analyze([0] * 50, **said).result.U


def test_a_tolerance_adds_to_the_exact_interval():
    plain, bounded = (analyze(events(4), rel_tolerance=share).result for share in (0, 0.9))
    assert (bounded.u_noise, bounded.U > 1.1 * plain.U) == (plain.u_noise, True)


def test_a_bouncing_contact_is_still_a_spike():
    readings = events(150)
    readings[700] = 400
    found = analyze(readings)
    assert (found.outliers.lines.tolist(), found.outliers.excluded.mean) == ([701], pytest.approx(150 / 1799))
    assert (found.step, "despike=True" in " ".join(found.advice)) == (None, False)


@pytest.mark.parametrize(
    ("readings", "options"),
    [
        (codes(1, 0.4), {}),
        (codes(2000, 45), {}),  # The variance is the mean, as for counts.
        (codes(-2, 6).clip(min=0), {}),
        (codes(0, 0.4), {}),
        (16 * events(150), {}),
        (np.arange(1000) * 7 % 10, {}),
        (np.zeros(50), {}),  # Floats.
        (events(150), {"step": 1}),
        (events(150), {"rails": (0, 4095)}),
    ],
)
def test_codes_are_not_counts(readings, options):
    assert analyze(readings, **options).counts is None


def test_the_tips_of_a_rain_gauge_are_counts_once_it_is_said_that_they_have_no_step():
    rain = 0.2794 * events(90, 600)
    assert "--step 0" in " ".join(analyze(rain).advice)
    assert analyze(rain, step=0).counts.total == 90


def test_a_frozen_sensor(cli):
    found = json.loads(cli("analyze", FAULTS / "frozen.txt", "--json").out)
    assert (found["flags"], found["stuck"]["first_line"], found["stuck"]["last_line"]) == (["stuck"], 14, 38)
    assert "lines 14 to 38" in found["warnings"][0]
    assert "more readings" not in " ".join(found["advice"]).lower()


@pytest.mark.parametrize(("start", "stop"), [(0, 150), (10, 200), (90, 110), (185, 200)])
@pytest.mark.parametrize("hold", [1, 5])
@pytest.mark.parametrize("level", [5000.5, 0])
def test_a_freeze_anywhere(start, stop, hold, level):
    readings = codes(5000, 30)
    readings[start:stop] = level
    found = analyze(np.repeat(readings, hold) / 100)
    assert (found.stuck.first_line, found.stuck.last_line) == (hold * start + 1, hold * stop)
    assert found.outliers is None
    assert ("stuck" in found.result.flags or len(found.groups) == 2, found.result.U) == (True, None)


def test_the_longest_of_several_freezes_is_named():
    readings = codes(5000, 30, 600)
    for start, stop in (50, 80), (100, 260), (400, 420):
        readings[start:stop] = 5001
    found = analyze(readings)
    assert (found.stuck.first_line, found.stuck.count, found.result.U) == (101, 160, None)


@pytest.mark.parametrize(
    "readings",
    [
        codes(np.linspace(2000, 2004, 2000), 0.15, 2000),
        codes(np.linspace(2000, 2004, 2000), 0.15, 2000) * 0.0625,
        np.rint(900 - 500 * np.exp(-np.arange(500) / 20)),
        np.minimum(3 * np.minimum(np.arange(300), 300 - np.arange(300)), 280),
        np.repeat(codes(2000, 9, 50), 40),
        codes(np.linspace(4000, 4200, 500), 9, 500).clip(max=4095),
    ],
    ids=["quiet", "quiet and scaled", "settling", "a plateau", "slow to convert", "clipped"],
)
@pytest.mark.parametrize("step", [None, 0])
def test_what_is_not_stuck(readings, step):
    assert analyze(readings, step=step).stuck is None


def test_a_register_that_wraps(cli):
    found = json.loads(cli("analyze", FAULTS / "int16_wrap.txt", "--json").out)
    assert found["wrap"] == {"period": 65536, "mean": pytest.approx(32766.64, abs=0.005), "bits": 16}
    assert all(words in found["warnings"][0] for words in ("16-bit", "32766.64"))
    assert "more readings" not in " ".join(found["advice"]).lower()


@pytest.mark.parametrize(
    ("true", "bits", "signed", "gain"),
    [
        (codes(-3, 5), 16, False, 1),
        (codes(-0.4, 0.6), 16, False, 1),
        (codes(400, 300), 16, False, 1),
        (codes(2**23, 900), 24, True, 1),
        (codes(-20, 900), 24, False, 1),
        (codes(3, 9), 32, False, 1),
        (codes(1, 9), 12, False, 1),
        (codes(2, 3), 16, False, 1 / 16),
        (codes(2, 3), 16, False, 0.1),
        (codes(np.linspace(32700, 32800, 200), 1), 16, True, 1),
        (np.rint(40_000 * np.sin(np.arange(200) / 9)), 16, True, 1),
    ],
)
def test_the_unwrapped_mean_is_the_true_one(true, bits, signed, gain):
    half = signed * 2 ** (bits - 1)
    found = analyze(((true + half) % 2**bits - half) * gain, scale=2, offset=1)
    assert (found.wrap.bits, found.wrap.mean) == (bits, pytest.approx(2 * gain * true.mean() + 1))
    assert (found.outliers, found.clipping, found.counts) == (None, None, None)


@pytest.mark.parametrize(
    ("sigma", "gain", "decimals"),
    [(5, 1 / 131, 2), (60, 1 / 16384, 2), (5, 1 / 16384, 3), (60, 9.81 / 16384, 2), (60, 1 / 16.384, 0)],
)
@pytest.mark.parametrize("signed", [0, 2**15])
def test_a_wrong_sign_in_scaled_and_rounded_readings(sigma, gain, decimals, signed):
    true = codes(signed - 3, sigma)
    found = analyze(np.round(((true + signed) % 2**16 - signed) * gain, decimals))
    assert (found.wrap.bits, found.wrap.mean) == (0, pytest.approx(gain * true.mean(), abs=10**-decimals))
    assert ("wrong sign" in found.warnings[0], "-bit" in found.warnings[0]) == (True, False)


@pytest.mark.parametrize(
    "readings",
    [
        np.random.default_rng(0).integers(0, 65536, 200),
        codes(np.arange(200) // 20 % 2 * 4091 + 2, 1.2).clip(0, 4095) * 16,
        codes(np.arange(200) // 9 % 2 * 324 + 3, 3).clip(0, 330) / 100,
        codes(np.arange(200) % 2 * 400, 3).clip(min=0) / 100,
        codes(np.arange(200) % 2 * 400 - 200, 3) / 100,
        np.where(np.arange(200) % 31 == 5, 65535, codes(100, 9)),
        codes(np.arange(200) // 7 % 2 * 4103 - 3, 5).clip(0, 4095),
        codes(np.arange(200) // 7 % 2 * 65000 + 300, 30),
        np.arange(9000) % 4096,
        [*codes(247, 4, 30), 0, *codes(247, 4, 30)],
    ],
    ids=[
        "all over",
        "pwm",
        "near the rails",
        "on and off",
        "to and fro",
        "error codes",
        "rail to rail",
        "two levels",
        "sweeps",
        "one zero",
    ],
)
def test_what_is_no_wrap(readings):
    assert analyze(readings).wrap is None


def test_real_records_seldom_seem_frozen_and_never_counted_or_wrapped(data):
    frozen = []
    for path in sorted((data / "noise").glob("*.txt")):
        record = np.loadtxt(path, max_rows=18_000)
        step = find_step(record)
        for part in (record, *record[:9000].reshape(-1, 300), *record[:900].reshape(-1, 30)):
            assert (find_register(part, step), are_counts(part)) == (None, False), path.name
            frozen.append(is_beyond_chance(part, longest_run(part)))
    assert np.mean(frozen) < 0.005
