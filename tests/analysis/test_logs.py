"""Logs made by the device's own code, on CPython, with simulated sensors."""

import contextlib
import io
import json

import numpy as np
import pytest

import cosure_record
import cosure_stream
from cosure import Meter
from cosure_host import CosureError
from cosure_host._analysis import analyze_file, write_report
from cosure_host._files import read_readings
from cosure_level import LevelMeter

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def boot(*sources, window=50, raw=False):
    """What a board prints from one start, for (readings, meter) pairs."""
    cosure_record._header.clear()
    pairs = [(iter(list(readings)).__next__, meter) for readings, meter in sources]
    with contextlib.redirect_stdout(io.StringIO()) as out:
        cosure_stream.run(pairs, window, 0, raw, len(sources[0][0]) // window)
    return out.getvalue()


@pytest.fixture
def save(tmp_path):
    def call(text, encoding="utf-8"):
        (path := tmp_path / "run.jsonl").write_text(text, encoding)
        return path

    return call


def normal(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


@pytest.fixture
def two_meters(save):
    codes, temps = np.rint(2000 + 8 * normal(600)).astype(int), 21 + 0.1 * normal(600, 1)

    def call(raw, **options):
        def run(part):
            volts = Meter(name="vbat", unit="V", scale=0.001, tolerance=0.0005)
            return boot((codes[part], volts), (temps[part], Meter(name="temp", unit="°C")), raw=raw)

        return save(run(slice(400)) + "MPY: soft reboot\n" + run(slice(400, None)), **options), codes, temps

    return call


@pytest.mark.parametrize("raw", [False, True])
def test_each_meter_is_pooled_across_windows_and_restarts(two_meters, raw, tmp_path):
    path, codes, temps = two_meters(raw)
    analyses = analyze_file(path)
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


def test_pooled_windows_of_filtered_noise_keep_their_coverage(save):
    from simulated_noise import first_order

    rng = np.random.default_rng(3)
    results = [
        analyze_file(save(boot((first_order(0.9)(rng, 400), Meter()), window=40)))[0].result
        for _ in range(100)
    ]
    assert sum(abs(result.mean) <= result.U for result in results) >= 90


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


def test_results_that_may_share_readings_are_not_pooled(save, capsys):
    meter = Meter()
    for part in normal(90).reshape(3, 30):
        meter.extend(part)
        cosure_record.emit(meter.result())
    (found,) = analyze_file(save(capsys.readouterr().out))
    assert (found.result.n, found.result.mean) == (90, pytest.approx(normal(90).mean()))


def test_a_meter_with_new_settings_is_another_meter(save):
    text = boot((normal(100), Meter(name="x"))) + boot((normal(100), Meter(name="x", offset=5)))
    first, second = analyze_file(save(text), "x")
    assert second.result.mean - first.result.mean == pytest.approx(5)


def test_damage_is_left_out_and_reported(save):
    lines = boot((normal(200), Meter())).splitlines(keepends=True)
    lines[1] = lines[1].replace('"n":50', '"n":51')
    (found,) = analyze_file(save("".join(lines)))
    assert found.result.n == 150
    assert "Left out of the log: 1 × damaged record." in found.notes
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
