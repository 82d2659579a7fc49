"""Logs made by the device's own code, on CPython, with simulated sensors."""

import itertools
import json
from datetime import datetime, timezone

import numpy as np
import pytest

from cosure import AngleMeter, LevelMeter, Meter, run
from cosure_host import CosureError
from cosure_host._analysis import analyze_file, write_report
from cosure_host._files import read_readings
from support import LOG_V1, signed

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


BOOTS = itertools.count(1)


def boot(*sources, window=50, raw=False, starts=None, **fields):
    """What a board prints from one start, for (readings, meter) pairs, with a simulated clock.

    It takes a reading every millisecond, and each window starts at its item of `starts`, or with no pause.
    """
    pairs, lines = [(iter(list(readings)).__next__, meter) for readings, meter in sources], []
    run(pairs, window, 0, raw, len(sources[0][0]) // window, out=lines.append)
    fields = {"boot": next(BOOTS), "period_ms": 1, "duration_ms": window, "missed": 0} | fields
    text = ""
    for seq, record in enumerate(map(json.loads, lines)):
        start = record["window"] * window if starts is None else starts[record["window"]]
        text += signed(record | {"seq": seq, "start_ms": start} | fields).decode() + "\n"
    return text


def normal(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


@pytest.fixture
def two_meters(save):
    codes, temps = np.rint(2000 + 8 * normal(600)).astype(int), 21 + 0.1 * normal(600, 1)

    def call(raw, **options):
        def start(part):
            volts = Meter(name="vbat", unit="V", scale=0.001, tolerance=0.0005)
            return boot((codes[part], volts), (temps[part], Meter(name="temp", unit="°C")), raw=raw)

        return (
            save(start(slice(400)) + "MPY: soft reboot\n" + start(slice(400, None)), **options),
            codes,
            temps,
        )

    return call


@pytest.mark.parametrize("raw", [False, True])
def test_each_meter_is_pooled_across_windows_and_restarts(two_meters, raw, tmp_path):
    path, codes, temps = two_meters(raw)
    analyses = analyze_file(path, independent=True)
    for found, values, name in zip(analyses, (codes / 1000, temps), ("vbat", "temp"), strict=True):
        result = found.result
        assert (result.name, result.n, result.flags) == (name, 600, [])
        assert (result.mean, result.std, result.max) == pytest.approx(
            (values.mean(), values.std(ddof=1), values.max())
        )
        assert result.u_noise == pytest.approx(values.std(ddof=1) / 600**0.5)
        assert (found.windows.count, found.windows.restarts, found.windows.consistent) == (12, (8,), True)
        assert found.windows.means == pytest.approx(values.reshape(12, 50).mean(axis=1))
    assert analyses[0].result.u_tolerance == pytest.approx(0.0005 / 3**0.5)  # It does not average away.
    write_report(analyses, tmp_path / "log.html")
    assert (tmp_path / "log.html").read_text("utf-8").count('alt="Windows"') == 2


@pytest.mark.parametrize("raw", [False, True])
def test_windows_that_disagree_widen_the_interval(save, raw):
    readings = normal(500) + np.repeat(normal(10, 5), 50)
    (found,) = analyze_file(save(boot((readings, Meter()), raw=raw)))
    assert found.windows.consistent is False
    assert any("windows disagree" in warning for warning in found.warnings)
    assert found.result.u >= 0.999 * readings.reshape(10, 50).mean(axis=1).std(ddof=1) / 10**0.5


def test_drift_shows_in_the_windows_means(save):
    (found,) = analyze_file(save(boot((normal(1000) + np.arange(1000) / 200, Meter(scale=2)))))
    assert "unsettled" in found.result.flags
    assert found.drift.total == pytest.approx(10, rel=0.1)


@pytest.mark.parametrize("raw", [False, True])
def test_a_level_meter_keeps_its_energy_mean(save, raw):
    levels = -70 + 3 * normal(300)
    (found,) = analyze_file(save(boot((levels, LevelMeter(unit="dBm")), raw=raw)))
    assert found.result.mean == pytest.approx(10 * np.log10(np.mean(10 ** (levels / 10))))
    assert found.result.linear == pytest.approx(np.mean(10 ** (levels / 10)))


@pytest.mark.parametrize("raw", [False, True])
def test_rejected_readings_and_a_dead_sensor(save, raw):
    readings = [1, None, 2, 99] * 5 + [None] * 10
    text = boot((readings, Meter(limits=(0, 10))), ([None] * 30, Meter(name="dead")), window=10, raw=raw)
    live, dead = (found.result for found in analyze_file(save(text)))
    assert (live.n, live.rejected, live.mean) == (10, 20, 1.5)
    assert (dead.n, dead.rejected, dead.mean, dead.flags) == (0, 30, None, ["too-few"])


def test_windows_of_one_reading(save):
    (found,) = analyze_file(save(boot((normal(30), Meter()), window=1)))
    assert found.result.u == pytest.approx(normal(30).std(ddof=1) / 30**0.5)


def test_a_meter_with_new_settings_is_another_meter(save):
    text = boot((normal(100), Meter(name="x"))) + boot((normal(100), Meter(name="x", offset=5)))
    first, second = analyze_file(save(text), "x")
    assert second.result.mean - first.result.mean == pytest.approx(5)


def test_damage_is_left_out_and_reported(save):
    lines = boot((normal(200), Meter())).splitlines(keepends=True)
    lines[1] = lines[1].replace('"n":50', '"n":51')
    (found,) = analyze_file(save("".join(lines)))
    assert found.result.n == 150
    assert "Left out these records of the log: 1 damaged." in found.notes
    with pytest.raises(CosureError, match="no record that can be read"):
        analyze_file(save(lines[1]))


def test_options_replace_a_logs_settings(cli, two_meters):
    path, codes, _ = two_meters(False, encoding="utf-16")
    found = json.loads(cli("analyze", path, "--column", "vbat", "--tolerance", 0, "--skip", 60, "--json").out)
    assert (found["n"], found["u_tolerance"], found["mean"]) == (
        500,
        0,
        pytest.approx(codes[100:].mean() / 1000),
    )
    refused = cli("analyze", path, "--remove", "outliers")
    assert (refused.status, "raw=True" in refused.err) == (2, True)


def test_the_reader_takes_a_meters_raw_readings(two_meters):
    path, codes, temps = two_meters(True)
    readings = read_readings(path, "vbat")
    assert (readings.values.tolist(), readings.integers, readings.unit) == (codes.tolist(), True, "")
    assert (read_readings(path, 2).values.tolist(), read_readings(path, 2).unit) == (temps.tolist(), "°C")
    with pytest.raises(CosureError, match="--column: 1 vbat, 2 temp"):
        read_readings(path)
    with pytest.raises(CosureError, match="without its readings"):
        read_readings(two_meters(False)[0], "temp")


def test_a_jump_at_a_restart_is_unsettled(save):
    text = boot((normal(750), Meter())) + boot((normal(750, 1) + 0.5, Meter()))
    (found,) = analyze_file(save(text))
    assert (found.windows.restarts, found.windows.consistent) == ((15,), False)
    assert "unsettled" in found.result.flags
    assert found.result.U > 0.25


@pytest.mark.parametrize("raw", [False, True])
def test_boards_stay_apart(cli, save, raw):
    logs = [
        boot((level + normal(200, level), Meter(name="t")), raw=raw, board=board).splitlines(keepends=True)
        for level, board in ((10, "aa"), (20, "bb"))
    ]
    del logs[1][1]
    path = save("".join(line for pair in itertools.zip_longest(*logs, fillvalue="") for line in pair))
    first, second = analyze_file(path, "t")
    assert (first.board, first.result.n, first.windows.restarts) == ("aa", 200, ())
    assert (second.board, second.result.n, round(second.result.mean)) == ("bb", 150, 20)
    assert ["1 gap" in " ".join(found.notes) for found in (first, second)] == [False, True]
    assert second.timing.dead_seconds == pytest.approx(0.05)
    assert [found.board for wanted in ("bb", "aa/t") for found in analyze_file(path, wanted)] == ["bb", "aa"]
    assert [line[:8] for line in cli("analyze", path, "--column", "all").out.splitlines()] == [
        "aa/t = (",
        "bb/t = (",
    ]


@pytest.mark.parametrize("raw", [False, True])
def test_drift_is_by_the_clock_and_dead_time_is_reported(save, raw):
    starts = np.cumsum([0] + [100] * 9 + [20_000] + [100] * 9).tolist()
    seconds = (np.array(starts)[:, None] + np.arange(50)).ravel() / 1000
    (found,) = analyze_file(save(boot((0.3 * seconds + 0.1 * normal(1000), Meter()), raw=raw, starts=starts)))
    assert (found.rate, found.drift.per_second) == pytest.approx((1000, 0.3), rel=0.005)
    assert found.drift.total == pytest.approx(0.3 * seconds[-1], rel=0.005)
    assert (found.timing.span_seconds, found.timing.dead_seconds) == pytest.approx((21.85, 20.85))
    assert any("not sampling for 95 % of the time" in warning for warning in found.warnings)


@pytest.mark.parametrize(("window", "amplitude"), [(100, 5), (100, 0.5), (2000, 1)])
def test_hum_is_found_across_pauses_that_scramble_its_phase(save, window, amplitude, tmp_path):
    count = 4000 // window
    starts = np.arange(count) * (window + 70) + np.random.default_rng(1).uniform(0, 20, count)
    hum = amplitude * np.sin(2 * np.pi * 0.05 * (starts[:, None] + np.arange(window))).ravel()
    text = boot((hum + normal(4000), Meter()), window=window, raw=True, starts=starts.astype(int).tolist())
    (found,) = analyze_file(save(text), remove="periodic")
    (tone,) = found.periodic
    assert (tone.frequency, tone.mains) == (pytest.approx(50, abs=1), 50)
    assert (tone.amplitude, found.result.std) == pytest.approx((amplitude, 1), rel=0.1)


def test_averages_do_not_reach_across_a_pause(save):
    readings = normal(2000) + np.repeat(30 * normal(20, 1), 100)  # The level moves only in the pauses.
    text = boot((readings, Meter()), window=100, raw=True, starts=range(0, 20_000, 1000))
    (found,) = analyze_file(save(text))
    assert found.allan.sizes.max() == 32
    assert found.allan.deviations == pytest.approx(found.allan.sizes**-0.5, rel=0.25)
    assert found.periodic == ()
    (joined,) = analyze_file(save(boot((readings, Meter()), window=100, raw=True)))
    assert (joined.allan.sizes.max(), joined.timing.dead_seconds) == (256, 0)


def test_missed_ticks_lower_the_rate_and_the_first_error_is_named(save):
    text = boot(
        (normal(200), Meter()), duration_ms=60, missed=10, starts=range(0, 240, 60), error="OSError: 5"
    )
    (found,) = analyze_file(
        save(text + boot((normal(50), Meter()), duration_ms=60, missed=10, error="later"))
    )
    assert (found.rate, found.timing.asked_rate) == pytest.approx((50 / 0.06, 1000))
    assert (found.timing.missed, found.timing.unknown_pauses) == (50, 1)
    assert any("missed 50 of 300 ticks" in warning for warning in found.warnings)
    assert any(warning.endswith("on line 1: OSError: 5") for warning in found.warnings)


@pytest.mark.parametrize(("stamped", "dead"), [(True, 59.9), (False, 0)])
def test_a_restart_is_timed_by_the_pc_if_by_anything(save, stamped, dead):
    lines = (boot((normal(100), Meter())) + boot((normal(100), Meter()))).splitlines()
    times = ("00:00.050", "00:00.100", "01:00.050", "01:00.100")
    if stamped:
        lines = [
            f'{line[:-1]},"time":"2025-01-01T00:{at}+01:00"}}' for line, at in zip(lines, times, strict=True)
        ]
    (found,) = analyze_file(save("\n".join(lines) + "\n"))
    assert (found.timing.dead_seconds, found.timing.unknown_pauses) == (pytest.approx(dead), not stamped)


def heard(text, seconds):
    """With the PC's time."""
    stamps = (
        datetime.fromtimestamp(1.8e9 + each, timezone.utc).isoformat(timespec="milliseconds")
        for each in seconds
    )
    return "".join(
        f'{line[:-1]},"time":"{at}"}}\n' for line, at in zip(text.splitlines(), stamps, strict=True)
    )


@pytest.mark.parametrize("jump", [800, 3_600_000, -3_600_000])
@pytest.mark.parametrize("with_pc", [False, True])
def test_a_clock_that_is_set_is_no_dead_time(save, jump, with_pc):
    """Each window follows a pause of 30 ticks."""
    ramp, starts = np.arange(500) / 50 + normal(500), np.arange(10) * 80
    found = []
    for shift in 0, jump:
        text = boot((ramp, Meter()), missed=30, starts=(starts + shift * (starts > 300)).tolist())
        found += analyze_file(save(heard(text, starts / 1000) if with_pc else text))
    assert (found[1].timing.dead_seconds, found[1].timing.unknown_pauses) == (pytest.approx(0.27), 0)
    assert found[1].drift.per_second == pytest.approx(found[0].drift.per_second)


@pytest.mark.parametrize("period", [0, 1])
@pytest.mark.parametrize("waited", [0, 3600])
def test_the_pc_tells_a_clock_that_is_set_from_a_pause(save, period, waited):
    later = np.arange(10) > 5
    text = boot(
        (normal(500), Meter()), period_ms=period, starts=(np.arange(10) * 50 + later * 3_600_000).tolist()
    )
    (found,) = analyze_file(save(heard(text, np.arange(10) * 0.05 + later * waited)))
    assert found.timing.dead_seconds == pytest.approx(waited)


def test_a_clock_that_is_set_at_a_restart(save):
    text = boot((normal(200), Meter())) + boot((normal(100), Meter()), starts=[7_200_000, 7_200_050])
    (found,) = analyze_file(save(heard(text, [0.05, 0.1, 0.15, 0.2, 10.25, 10.3])))
    assert found.timing.dead_seconds == pytest.approx(10)


@pytest.mark.parametrize("raw", [False, True])
def test_windows_are_put_back_in_order(save, raw):
    lines = boot((np.arange(600) / 99 + normal(600), Meter()), raw=raw, board="aa").splitlines(keepends=True)
    (straight,) = analyze_file(save("".join(lines)))
    (mixed,) = analyze_file(save("".join(np.random.default_rng(0).permutation(lines))))
    assert (mixed.result, mixed.timing, mixed.drift) == (straight.result, straight.timing, straight.drift)
    assert mixed.windows.restarts == ()


@pytest.mark.parametrize("raw", [False, True])
@pytest.mark.parametrize("kind", [Meter, LevelMeter, AngleMeter])
def test_a_steady_meters_log_is_replayed_as_a_moving_meter_would_have_sent_it(save, raw, kind):
    readings = 40 + 9 * np.sin(np.arange(600) / 99) + 0.1 * normal(600)
    logs = [boot((readings, kind(moving=moving)), raw=raw) for moving in (True, False)]
    sent = [json.loads(line) for line in logs[0].splitlines()]
    (stated,) = analyze_file(save(logs[0]), skip=100)
    assert stated.history.course.U.tolist() == [record["U"] for record in sent[2:]]
    (found,) = analyze_file(save(logs[1]), moving=True)
    assert found.history.course.mean == pytest.approx([record["mean"] for record in sent])
    assert found.history.course.U.tolist() == pytest.approx([record["U"] for record in sent], rel=1e-3)
    true = np.diff(9 * np.sin(np.arange(-0.5, 600, 50) / 99)) / 0.05
    assert np.count_nonzero(np.abs(found.history.course.slope - true) < found.history.course.U_slope) >= 10


def test_format_1_opens_whole_alone_and_before_format_2(save):
    old = LOG_V1.read_text()
    records = [json.loads(line) for line in old.splitlines() if line.startswith('{"cosure"')]
    alone = analyze_file(LOG_V1)
    assert {found.result.name for found in alone} == {record["name"] for record in records}
    assert sum(found.result.n for found in alone) == sum(record["n"] for record in records)
    *same, new = analyze_file(save(old + boot((normal(100), Meter(name="new")), board="aa")))
    assert [found.result for found in same] == [found.result for found in alone]
    assert (new.result.n, new.board) == (100, "aa")


@pytest.mark.parametrize("raw", [False, True])
def test_a_meter_keeps_its_rails_despiking_and_wander(save, raw):
    codes = np.rint(4090 + 4 * normal(500)).clip(max=4095).astype(int).tolist()
    load = np.rint(84_000 + 20 * normal(500, 1)).astype(int)
    spiky = np.where(np.arange(500) % 41 == 7, 2_000_000, load).tolist()
    sources = (codes, Meter(rails=(0, 4095))), (spiky, Meter(despike=True, u_wander=3)), (spiky, Meter())
    clipped, sieved, plain = (found.result for found in analyze_file(save(boot(*sources, raw=raw))))
    assert ("clipped" in clipped.flags, "spikes" in sieved.flags, "spikes" in plain.flags) == (
        True,
        False,
        True,
    )
    assert (sieved.rejected, sieved.u_wander) == (13, 3)
    assert sieved.mean == pytest.approx(load[np.arange(500) % 41 != 7].mean())


@pytest.mark.parametrize("raw", [False, True])
@pytest.mark.parametrize("spread", [5, 50])
def test_headings_are_pooled_on_the_circle(save, raw, spread):
    headings = (1 + spread * normal(1000)) % 360
    arrows = np.exp(1j * np.radians(headings))
    direction = np.angle(arrows.mean())
    u = np.degrees(np.std((arrows * np.exp(-1j * direction)).imag, ddof=1) / abs(arrows.mean()) / 1000**0.5)
    (found,) = analyze_file(save(boot((headings * 10, AngleMeter(scale=0.1)), raw=raw)), independent=True)
    assert (found.result.mean, found.result.u) == (
        pytest.approx(np.degrees(direction) % 360),
        pytest.approx(u, rel=0.01),
    )
    assert found.windows.consistent
    assert np.abs(found.windows.means - found.result.mean).max() < spread / 2


def test_windows_that_point_opposite_ways_have_no_direction(save):
    headings = np.repeat([10, 190] * 3, 50) + normal(300)
    (found,) = analyze_file(save(boot((headings, AngleMeter()))))
    assert (found.result.mean, found.result.U, "no-direction" in found.result.flags) == (None, None, True)


@pytest.mark.parametrize("raw", [False, True])
def test_a_meter_of_truth_values_gives_a_proportion(save, raw):
    (found,) = analyze_file(save(boot(((normal(200) > 0.6).tolist(), Meter()), raw=raw)))
    assert (found.proportion, found.step, found.result.u_resolution) == (True, None, 0)
    assert "spikes" not in found.result.flags


def test_ticks_that_were_missed_between_windows_are_dead_time(save):
    (found,) = analyze_file(save(boot((normal(200), Meter()), missed=30, starts=range(0, 320, 80))))
    assert (found.rate, found.timing.missed_within) == (1000, 0)
    assert found.timing.dead_seconds == pytest.approx(0.09)


def test_ticks_that_a_timer_read_late_are_no_dead_time(save):
    (found,) = analyze_file(save(boot((normal(200), Meter()), missed=30)))
    assert (found.rate, found.timing.missed, found.timing.dead_seconds) == (1000, 120, 0)


@pytest.mark.parametrize("raw", [False, True])
def test_a_huge_spike_leaves_the_other_windows_their_levels(save, raw):
    levels = np.where(np.arange(200) == 70, 250, 50 + normal(200))
    (found,) = analyze_file(save(boot((levels, LevelMeter()), raw=raw)))
    assert found.windows.means == pytest.approx(10 * np.log10((10 ** (levels / 10)).reshape(4, 50).mean(1)))


@pytest.mark.parametrize(("raw", "moving"), [(False, False), (True, False), (False, True)])
def test_reads_that_failed_for_clipping_leave_no_interval(save, raw, moving):
    (found,) = analyze_file(
        save(boot(([None, *normal(98), None], Meter()), raw=raw, flags=["clipped"])), moving=moving
    )
    assert ("clipped" in found.result.flags, found.result.U) == (True, None)
