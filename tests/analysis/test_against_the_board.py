"""For the same readings and settings, `analyze` gives the U and the conformity of the device's own code."""

import numpy as np
import pytest
from scipy import stats

from analysis.test_logs import boot, normal
from analysis.test_outputs import Page
from cosure import Meter
from cosure_host import CosureError, analyze, analyze_file, write_report
from studies.simulated_noise import first_order

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::DeprecationWarning")

AT = np.arange(512)
KINDS = {
    "white": normal(512),
    "filtered": first_order(0.9)(np.random.default_rng(1), 512),
    "wandering": normal(512) + 0.2 * normal(512, 1).cumsum(),
    "drifting": normal(512) + AT / 300,
    "humming": normal(512) + 5 * np.sin(AT / 3),
    "with a spike": normal(512) + 40 * (AT == 99),
    "quiet codes": np.rint(2000.3 + 0.3 * normal(512)).astype(int),
    "quiet floats": 20 + np.rint(0.3 + 0.3 * normal(512)) / 16,
    "truth values": normal(512) > 1.9,
}


def on_the_board(readings, **settings):
    meter = Meter(**settings)
    meter.extend(readings.tolist())
    return meter.result()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "settings", [{}, {"moving": True}, {"scale": -2, "tolerance": 0.1, "u_cal": 0.02}], ids=str
)
def test_one_U(kind, settings):
    ours, board = analyze(KINDS[kind], **settings).result, on_the_board(KINDS[kind], **settings)
    assert (ours.mean, ours.u, ours.U) == pytest.approx((board.mean, board.u, board.U), rel=1e-3)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("raw", "window", "within"), [(True, 50, 1e-3), (False, 64, 1e-3), (False, 50, 0.05)]
)
def test_a_log_is_pooled_to_what_one_long_window_gives(save, kind, raw, window, within):
    readings = KINDS[kind][: 512 // window * window]
    (found,) = analyze_file(save(boot((readings.tolist(), Meter()), window=window, raw=raw)))
    assert pytest.approx(on_the_board(readings).U, rel=within) == found.result.U


def test_real_records_have_the_boards_U(data):
    for path in sorted((data / "noise").glob("*.txt")):
        for readings in np.loadtxt(path, max_rows=600).reshape(-1, 200):
            ours, board = analyze(readings, pool=True).result, on_the_board(readings)
            assert pytest.approx(board.U, rel=1e-3) == ours.U, path.name


@pytest.mark.parametrize(("jitter", "tones"), [(False, 1), (True, 0)])
def test_jittered_readings_are_not_searched_for_sinusoids(save, jitter, tones):
    (found,) = analyze_file(save(boot((KINDS["humming"], Meter()), window=256, raw=True, jitter=jitter)))
    assert len(found.periodic) == tones


@pytest.mark.parametrize("n", [3, 12, 300])
@pytest.mark.parametrize(
    "settings", [{}, {"tolerance": 0.3}, {"tolerance": 90, "u_cal": 0.1}, {"u_cal": 0.4}], ids=str
)
def test_conformity_is_the_boards(n, settings):
    readings = 10 + normal(n)
    board = on_the_board(readings, **settings)
    for spec in (9.9, 10.4), (None, 10), (10.6, None):
        assert analyze(readings, spec=spec, **settings).conformity == pytest.approx(
            board.conformity(*spec), abs=2e-4
        )


def test_conformity_is_students_law_and_is_in_the_report(cli, save, tmp_path):
    readings = 10 + normal(8)
    found = analyze(readings, method="student", independent=True, spec=(9.5, 10.2), unit="V")
    within = np.diff(stats.t.cdf([9.5, 10.2], 7, readings.mean(), stats.sem(readings))).item()
    assert found.conformity == pytest.approx(within, abs=1e-6)
    write_report(found, tmp_path / "out.html")
    page = Page(tmp_path / "out.html")
    assert f"from 9.5 to 10.2 V: {100 * within:.2f} %" in page.text
    assert "specification" in page.plots["Readings in time"]
    run = cli("analyze", save("\n".join(map(str, readings))), "--spec", "-inf", 100)
    assert "at most 100: over 99.99 %" in run.out


def test_angles_conform_across_north():
    assert analyze((358 + normal(50)) % 360, angle=360, spec=(-5, 5)).conformity > 0.999


def test_without_an_interval_there_is_no_conformity():
    found = analyze(np.full(50, 4095), spec=(4000, 5000))
    assert (found.result.flags[-1], found.result.U, found.result.k, found.conformity) == (
        "clipped",
        None,
        None,
        None,
    )
    with pytest.raises(CosureError, match="spec must be"):
        analyze([1, 2], spec=(2, 1))


def test_limits_say_that_they_drop_readings():
    assert any("drops" in note and "--spec" in note for note in analyze(normal(50), limits=(-1, 1)).notes)
