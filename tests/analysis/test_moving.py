"""A quantity that moves: a file's mean and slope, and a log as a series."""

import csv
import json
import time

import numpy as np
import pytest
from scipy import stats

import cosure
from analysis.test_outputs import Page
from cosure_host import CosureError, analyze, analyze_file, write_report
from support import signed

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::DeprecationWarning")


def normal(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def ramp(n, seed=0):
    return 500 + 0.5 * np.arange(n) + normal(n, seed)


@pytest.fixture
def log_of(tmp_path):
    """A log with windows of 50 readings, 13 ms apart."""

    def call(readings, meter, raw=False):
        def feed():
            for at, reading in enumerate(readings.tolist()):
                if at % 50 == 25:
                    time.sleep(0.002)  # A window that lasts no millisecond has no slope.
                yield reading

        lines = []
        cosure.run((feed().__next__, meter), 50, 0, raw, len(readings) // 50, out=lines.append)
        records = [json.loads(line) for line in lines]
        for at, record in enumerate(records):
            if record.get("slope") is not None:
                record |= {key: record[key] * record["duration_ms"] / 650 for key in ("slope", "U_slope")}
            record |= {"period_ms": 13, "start_ms": 650 * at, "duration_ms": 650}
        (path := tmp_path / "run.jsonl").write_bytes(b"".join(signed(record) + b"\n" for record in records))
        return path, records

    return call


def test_a_files_mean_and_slope():
    readings = ramp(2000)
    found, line = analyze(readings, moving=True, rate=10, scale=-2), stats.linregress(range(2000), readings)
    result = found.result
    assert (result.mean, result.flags, found.warnings) == (pytest.approx(-2 * readings.mean()), [], ())
    assert pytest.approx(2 * 1.96 / 2000**0.5, rel=0.5) == result.U
    assert result.slope == pytest.approx(-20 * line.slope, abs=5 * line.stderr)
    assert result.U_slope == pytest.approx(20 * 1.96 * line.stderr, rel=0.5)
    assert (abs(found.r1) < 0.06, found.allan.best_size, found.drift) == (True, None, None)
    assert "--moving" in " ".join(analyze(readings).advice)
    assert "--moving" not in " ".join(found.advice + analyze(normal(2000)).advice)


def test_a_spike_and_hum_are_found_on_a_curve():
    at = np.arange(2000)
    clean = 100 * np.exp(-at / 900) + normal(2000)
    found = analyze(clean + 20 * (at == 700) + 8 * np.sin(at), moving=True, remove=["outliers", "periodic"])
    assert (found.outliers.lines.tolist(), found.periodic[0].amplitude) == ([701], pytest.approx(8, rel=0.02))
    assert (found.result.rejected, found.result.mean) == (1, pytest.approx(clean.mean(), abs=0.02))


def test_missing_readings_at_the_ends_do_not_bend_the_slope():
    result = analyze([None] * 50 + ramp(200).tolist() + [None] * 20, moving=True).result
    assert (result.rejected, result.slope, result.U_slope < 0.01) == (70, pytest.approx(0.5, abs=0.005), True)


def test_no_counts_keep_their_exact_interval():
    assert pytest.approx(-np.log(0.025) / 100, rel=1e-4) == analyze([0] * 100, step=0, moving=True).result.U


def test_a_step_is_no_smooth_path():
    found = analyze(normal(400) + 60 * (np.arange(400) > 170), moving=True)
    assert (found.result.flags[0], "no smooth path" in " ".join(found.warnings)) == ("unsettled", True)


def test_a_moving_quantitys_drift_is_not_removed():
    with pytest.raises(CosureError, match="leave out --remove drift"):
        analyze(ramp(100), moving=True, remove="drift")


@pytest.mark.parametrize("readings", [[1.5], [1, 2, 4], [7] * 40, np.arange(100) / 10, [0, 1] * 20, ramp(60)])
def test_awkward_readings_that_move(readings):
    found = analyze(readings, moving=True)
    assert (found.result.mean, found.outliers) == (pytest.approx(np.mean(readings)), None)


@pytest.mark.parametrize("raw", [False, True])
def test_a_steady_meters_log_points_to_moving_and_is_then_a_series(log_of, raw):
    readings = ramp(1500)
    path, records = log_of(readings, cosure.Meter(unit="l"), raw)
    (pooled,), (found,) = analyze_file(path), analyze_file(path, moving=True)
    assert "unsettled" in pooled.result.flags
    assert any("--moving" in said and "moving=True" in said for said in pooled.advice)
    history = found.as_dict()["history"]
    assert history["mean"] == pytest.approx(readings.reshape(30, 50).mean(axis=1))
    assert history["seconds"] == pytest.approx(0.65 * (np.arange(30) + 0.5))
    assert np.median(history["U"]) == pytest.approx(1.96 / 50**0.5, rel=0.25)
    assert np.mean(np.abs(np.array(history["slope"]) - 0.5 / 0.013) <= history["U_slope"]) > 0.8
    assert (found.result.n, found.result.mean) == (50, pytest.approx(records[-1]["mean"]))
    assert (found.windows, found.warnings) == (None, ())


def test_steady_windows_are_not_pointed_to_moving(log_of):
    (found,) = analyze_file(log_of(normal(1500), cosure.Meter())[0])
    assert "moving" not in " ".join(found.warnings + found.advice)


def test_a_moving_meters_log_is_never_pooled(log_of, cli, tmp_path):
    readings = ramp(600)
    readings[170:] += 200
    readings[550:] = np.nan
    path, records = log_of(readings, cosure.Meter(name="tank", unit="l", moving=True))
    run = cli("analyze", path, "--csv", tmp_path / "out.csv", "--report", tmp_path / "report.html")
    assert run.out.splitlines()[0].endswith("in the last window")
    assert all(
        words in run.out for words in ("not pooled", "had the flag unsettled (window 4)", "l per second")
    )
    assert sum(line[:2].strip().isdigit() and "  " in line for line in run.out.splitlines()) == 12

    found = json.loads(cli("analyze", path, "--json").out)
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    for key in "mean", "U", "slope", "U_slope":
        stated = [record[key] for record in records]
        assert found["history"][key] == pytest.approx(stated)
        assert [float(row[key]) if row[key] else None for row in rows] == pytest.approx(stated)
    assert (found["moving"], found["mean"], found["windows"]) == (True, records[-2]["mean"], None)
    assert (rows[3]["name"], rows[3]["window"], rows[3]["flags"]) == ("tank", "4", "unsettled two-levels")
    assert list(Page(tmp_path / "report.html").plots) == ["Value in time", "Slope in time"]
    assert analyze_file(path, moving=False)[0].result.n == 550


@pytest.mark.parametrize("raw", [False, True])
def test_a_freeze_that_the_board_found_is_named(log_of, raw):
    readings = np.rint(500 + 9 * normal(1000))
    readings[600:700] = 503
    (found,) = analyze_file(log_of(readings, cosure.Meter(step=1), raw)[0])
    assert ("stuck" in found.result.flags, "stuck" in found.warnings[0]) == (True, True)
    assert "more readings" not in " ".join(found.advice).lower()


def test_the_report_of_a_file_that_moves_has_its_path(tmp_path):
    write_report(analyze(ramp(300), moving=True), tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    assert ("path" in page.plots["Readings in time"], "per reading" in page.text) == (True, True)
