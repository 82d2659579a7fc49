"""A meter that learns its noise from earlier windows, against numpy and scipy."""

import numpy as np
import pytest
from scipy import stats

from cosure import Meter, Window
from cosure_host._maths.meter.windows import Memory
from cosure_host._records.comparing import compare
from streamed import column, printed_by, records_of
from studies.simulated_noise import first_order
from support import records_in

STUDENT = "m.result(method='student')"
MOVING = "Meter(moving=True, learn=True)"


def white(windows, n=64, seed=1):
    return np.random.default_rng(seed).normal(size=(windows, n))


def with_means(readings, sizes):
    """The windows' means are put at these `sizes`, above and below 0 by turns."""
    return readings + (sizes * (-1) ** np.arange(len(readings)) - readings.mean(axis=1))[:, None]


def between(readings):
    """B of each window and the one before, as docs/reference/methods.md defines it."""
    variances = readings.var(axis=1, ddof=1)
    return readings.shape[1] * np.diff(readings.mean(axis=1)) ** 2 / (variances[1:] + variances[:-1])


def within(readings):
    """A of each window of 64 readings."""
    splits = [
        (readings[:, :at].mean(axis=1) - readings[:, at:].mean(axis=1)) ** 2 * at * (64 - at) / 64
        for at in range(8, 64, 8)
    ]
    return np.mean(splits, axis=0) / readings.var(axis=1, ddof=1)


def memory(record):
    return Memory(*record["learned"])


def test_the_first_six_windows_are_judged_alone(mpy):
    learned, alone = (records_of(mpy, white(7), meter) for meter in ("Meter(learn=True)", "Meter()"))
    assert list(column(learned, "U") == column(alone, "U")) == [True] * 6 + [False]
    assert [record["learned"] for record in alone] == [None] * 7


@pytest.mark.parametrize(
    ("size", "rule"),
    [
        (0.1, lambda b, a: b),
        (0.3, lambda b, a: 5 * a),
        (0.5, lambda b, a: max(a, 1)),
        (0, lambda b, a: 1 / 64),
    ],
    ids=["as the means vary", "at most a random walk", "real changes", "at least one reading's scatter"],
)
def test_u_is_s_over_the_root_of_n_eff(mpy, size, rule):
    readings = with_means(white(21), size)
    last = records_of(mpy, readings, shown=STUDENT)[-1]
    n_eff = 64 / rule(between(readings[:20]).mean(), within(readings[:20]).mean())
    assert last["n_eff"] == pytest.approx(n_eff, rel=1e-3)
    u = readings[20].std(ddof=1) / n_eff**0.5
    assert last["U"] == pytest.approx(stats.t.ppf(0.975, 2 / 3 * 20 - 1) * u, rel=1e-3)


def test_the_memory_spans_32_windows(unix):
    readings = white(81)
    last = records_of(unix, readings)[-1]
    terms = within(readings[:80])
    weights = np.append(np.full(32, (31 / 32) ** 48), (31 / 32) ** np.arange(47, -1, -1)) / 32
    assert memory(last).within == pytest.approx(weights @ terms)
    assert last["dof"] == pytest.approx(2 / 3 * 64 - 1)


@pytest.mark.parametrize(("n", "used"), [(15, False), (16, True)])
def test_a_short_window_is_always_judged_alone(unix, n, used):
    last = records_of(unix, with_means(white(9, n), 0.3))[-1]
    assert (last["n_eff"] != n) == used


def test_hum_that_the_halves_of_a_window_share_is_covered(unix):
    """A window of 1.5 cycles is lopsided, or else symmetric about its middle: neither is a real change."""
    readings = white(20, 96) + 5 * np.sin(np.arange(0.5, 20 * 96) * np.pi / 32).reshape(20, 96)
    records = records_of(unix, readings)[6:]
    assert (abs(column(records, "mean")) < column(records, "U")).all()


def test_small_differences_of_large_codes_survive_single_precision(mpy):
    codes = np.rint(first_order(0.7)(np.random.default_rng(1), 12 * 64)).reshape(12, 64)
    low, high = (records_of(mpy, codes + offset)[-1]["U"] for offset in (0, 16_000_000))
    assert high == pytest.approx(low, rel=1e-4)


@pytest.mark.parametrize("scale", [1e-25, -1e25])
def test_any_scale_fits_the_boards_floats(mpy, scale):
    plain, scaled = (records_of(mpy, white(9), f"Meter(learn=True, scale={each})")[-1] for each in (1, scale))
    assert scaled["U"] == pytest.approx(abs(scale) * plain["U"], rel=1e-4, abs=0)


def test_a_huge_change_between_windows_does_not_overflow(mpy):
    readings = white(9) * 1e-12
    readings[4] = 1e12 + 1e7 * white(1)[0]
    last = records_of(mpy, readings)[-1]
    assert last["u"] == pytest.approx(1e-12 / 8, rel=0.5)
    assert 100 < memory(last).between < 1e6  # So the memory can recover from it.


def test_a_step_within_a_window_is_judged_alone_and_soon_forgotten(mpy):
    readings = white(22)
    readings[20, 32:] += 50
    learned, alone = (records_of(mpy, readings, meter) for meter in ("Meter(learn=True)", "Meter()"))
    assert (learned[20]["U"], learned[20]["flags"][:2]) == (alone[20]["U"], ["correlated", "unsettled"])
    assert learned[21]["u"] == pytest.approx(1 / 8, rel=0.5)


@pytest.mark.parametrize("gain", [10, 0.1])
def test_a_change_in_the_size_of_the_noise_is_followed_at_once(mpy, gain):
    readings = white(24)
    readings[20:] *= gain
    assert column(records_of(mpy, readings)[20:], "u") == pytest.approx(gain / 8, rel=0.5)


def test_a_warm_up_is_not_learned_from_but_endless_drift_is(mpy):
    readings = white(16, 100) + 30 * np.exp(-np.arange(1600) / 100).reshape(16, 100)
    records = records_of(mpy, readings)
    assert 0.08 < np.median(column(records[10:], "u")) < 0.25  # Its first windows' means differ by 12.
    drifting = records_of(mpy, white(9) + np.arange(9 * 64).reshape(9, 64))
    assert memory(drifting[-1])[:2] == (2, 6)


def test_windows_of_another_length_are_not_mixed_but_failed_reads_are_no_other_length(mpy):
    windows = [*white(8), *white(2, 60)]
    windows[6][::4] = np.nan
    records = records_of(mpy, windows)
    assert [memory(record).windows for record in records[6:]] == [6, 7, 8, 1]
    assert list(column(records[6:], "dof")) == pytest.approx([3, 11 / 3, 59, 59])


def test_a_moving_meter_pools_the_scatter_of_eight_windows(mpy):
    readings = white(20, 100) + 5 * np.arange(2000).reshape(20, 100)
    records, alone = (records_of(mpy, readings, meter) for meter in (MOVING, "Meter(moving=True)"))
    assert list(column(records, "dof")[[0, 5, 6, 19]]) == [9, 9, 6 * 9, 8 * 9]
    assert records[8]["u"] == pytest.approx(np.sqrt(np.mean(column(alone[:8], "u") ** 2)), rel=1e-4)


@pytest.mark.parametrize(("gain", "dof"), [(1.2, 8 * 9), (4, 9)])
def test_a_moving_meters_window_that_is_much_noisier_is_judged_alone(mpy, gain, dof):
    noise = white(1, 100) * np.append(np.ones(9), gain)[:, None]
    assert records_of(mpy, noise + np.arange(100), MOVING)[-1]["dof"] == dof


@pytest.mark.parametrize("options", ["independent=True", "method='cos2-std'", "method='cos2-range'"])
def test_the_textbook_and_the_published_methods_stay_as_they_are(unix, options):
    readings = white(9) + np.linspace(0, 9, 64)
    found = [
        list(column(records_of(unix, readings, meter, f"m.result({options})"), "U"))
        for meter in ("Meter()", "Meter(learn=True)", "Meter(moving=True, learn=True)")
    ]
    assert found[0] == found[1] == found[2]


@pytest.mark.parametrize("loop", ["run({})", "asyncio.run(run_async({}))"])
@pytest.mark.parametrize(
    ("learn", "seen"), [(None, [0, 1, 2, 3, 0]), (True, [0, 1, 2, 3, 3]), (False, [0] * 5)]
)
def test_by_default_a_meter_learns_in_streams_alone(unix, loop, learn, seen):
    program = "import asyncio\nfrom cosure import run_async\nread = iter(sum(windows(), [])).__next__\n"
    program += (loop.format("(read, m), 64, 0, count=2") + "\n") * 2 + "emit(m.result())"
    records = records_in(printed_by(unix, white(4), f"Meter(learn={learn})", program))
    assert [(record["learned"] or [0])[0] for record in records] == seen


def test_directions_are_compared_the_short_way_round(mpy):
    noise = first_order(0.7)(np.random.default_rng(1), 12 * 64).reshape(12, 64)
    north, south = (records_of(mpy, (noise + at) % 360, "AngleMeter(learn=True)")[-1] for at in (0, 180))
    assert memory(north).between == pytest.approx(memory(south).between, rel=1e-3)


@pytest.mark.parametrize("settings", ["", "moving=True", "despike=True"])
def test_a_saved_meter_keeps_what_it_has_learned(mpy, settings):
    meter = f"Meter(learn=True, {settings})"
    program = f"""
for window in windows():
    m.reset()
    m.extend(window)
    saved, m = m.save(), {meter}
    m.load(saved)
    emit(m.result())
"""
    asleep = records_in(printed_by(mpy, white(9), meter, program))
    awake = records_of(mpy, white(9), meter)
    assert [(each["U"], each["learned"]) for each in asleep] == [
        (each["U"], each["learned"]) for each in awake
    ]
    assert awake[-1]["learned"][0] == 8


def test_bad_settings_are_named():
    with pytest.raises(ValueError, match="learn must be None or False in a Window"):
        Window(10, Meter(learn=True))
    with pytest.raises(ValueError, match="learn must be True or False"):
        Meter(learn="yes")
    with pytest.raises(ValueError, match="moving=True, not False"):
        Meter().load(Meter(moving=True).save())


@pytest.mark.parametrize("moving", [False, True])
@pytest.mark.parametrize("kind", ["Meter", "LevelMeter", "AngleMeter"])
def test_the_pc_recomputes_every_record(mpy, kind, moving):
    rng = np.random.default_rng([len(kind), moving])
    windows = []
    for n in 5, 12, 30, 100:
        stream = first_order(rng.choice([0, 0.6]))(rng, 10 * n) * rng.choice([0.3, 4])
        stream = (stream + rng.choice([0, 20]) * np.sin(np.arange(10 * n) / n)).reshape(10, n)
        stream[7, n // 3 :] = stream[7, n // 3]
        stream[8, n // 2 :] += 30
        windows += list(np.rint(stream) if rng.random() < 0.5 else stream)
    settings = f"learn=True, moving={moving}, scale=-0.5, rel_tolerance=0.001, u_wander=0.01"
    records = records_of(mpy, windows, f"{kind}({settings})")
    assert [compare(record, None) for record in records] == [[]] * 40
