"""Files with times: the mean over time, and the slope."""

import numpy as np
import pytest
from scipy import stats

from analysis.conftest import FAULTS
from analysis.test_logs import normal
from cosure_host import analyze_file

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture
def timed(save):
    def call(seconds, values, **options):
        rows = "".join(map("{:.3f},{:.5f}\n".format, seconds, values))
        return analyze_file(save("time (s),level (L)\n" + rows, name="level.csv"), **options)[0]

    return call


def test_a_logger_that_writes_on_a_change(said):
    found = said("on_change_heater.csv")
    assert (found["U"], found["mean"]) == (None, pytest.approx(1000, abs=1))
    assert found["uneven"]["time_weighted_mean"] == pytest.approx(331, abs=3)
    assert said("on_change_heater.csv", "--pool")["U"] > 0


def test_a_logger_that_writes_at_each_pulse(said):
    found = said("one_row_per_pulse.csv")
    assert (found["U"], found["uneven"]["held_back_mean"]) == (None, pytest.approx(768))
    assert "768 W" in found["warnings"][0]


@pytest.mark.parametrize("order", [1, -1])
def test_readings_that_come_more_often_when_they_are_high(timed, order):
    values = 10 + normal(400)
    seconds = np.append(0, np.cumsum(np.exp(10 - values))[:-1]).round(3)
    found = timed(seconds[::order], values[::order])
    by_time = np.average(values[:-1], weights=np.diff(seconds))
    assert (found.uneven.time_weighted_mean, found.result.U) == (pytest.approx(by_time), None)
    assert pytest.approx(0.1, rel=0.2) == timed(seconds[::order], values[::order], pool=True).result.U


def test_uneven_times_that_do_not_move_the_mean_leave_the_interval(timed):
    found = timed(np.cumsum(1 + 0.3 * np.sin(np.arange(300))), normal(300))
    assert (found.uneven, found.result.U > 0) == (None, True)


@pytest.mark.parametrize(
    ("name", "slope"),
    [("newest_first.csv", 0.0100), ("slope_uneven_times.csv", -0.0101), ("ticks_wrap.csv", -0.0010)],
)
def test_a_slope_goes_by_the_times(said, cli, name, slope):
    assert round(said(name, "--moving")["slope"], 4) == slope
    assert "per second" in cli("analyze", FAULTS / name, "--moving").out


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    "gaps",
    [np.full(300, 2.0), np.repeat([1.0, 10], 150), np.exp(normal(300, 2))],
    ids=["even", "two paces", "random"],
)
def test_the_slope_is_that_of_least_squares(timed, gaps, order):
    seconds = np.cumsum(gaps).round(3)
    values = 100 - 0.01 * seconds + 0.2 * normal(300)
    line = stats.linregress(seconds, values)
    found = timed(seconds[::order], values[::order], moving=True)
    assert found.result.slope == pytest.approx(line.slope, abs=line.stderr)
    assert found.result.U_slope == pytest.approx(2 * line.stderr, rel=0.5)
    assert (found.result.U is None) == (gaps[0] == 1)
    assert timed(seconds[::order], values[::order]).drift.per_second == pytest.approx(line.slope)


def test_a_short_pause_does_not_bend_the_slope(timed):
    seconds = np.arange(2000) + 15.0 * (np.arange(2000) > 900)
    found = timed(seconds, 0.1 * seconds + 0.05 * normal(2000), moving=True, pool=True)
    assert (found.result.slope, found.result.flags) == (pytest.approx(0.1, abs=1e-5), [])


def test_a_coarse_clock_keeps_its_rate_and_the_interval(timed):
    found = timed(np.arange(3, 1003) // 10, normal(1000))
    assert (found.rate, found.uneven, found.result.U > 0) == (pytest.approx(10, rel=0.01), None, True)
