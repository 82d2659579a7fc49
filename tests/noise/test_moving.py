"""A quantity that moves: its mean over the window, and its slope."""

import numpy as np
import pytest
from scipy import stats

from cosure import Meter
from cosure_host._records.comparing import compare
from stand_ins import FILES
from streamed import printed_by, records_of
from support import numbers, records_in

MOVING = "Meter(moving=True)"
X = np.linspace(-1, 1, 200)
NOISE = np.random.default_rng(3).normal(size=200)


def figures(runtime, readings, meter, *expressions):
    """Of `r`, the result, and `s`, its slope for readings 10 ms apart."""
    program = f"m.extend(next(windows()))\nr = m.result()\ns = r.slope(10)\nprint({', '.join(expressions)})"
    return numbers(printed_by(runtime, [readings], meter, program))


def test_u_is_the_scatter_of_the_batches_about_a_cubic(mpy):
    readings = (NOISE + 30 * X**2 + 50 * X)[:192]
    batches = readings.reshape(12, 16).mean(axis=1)
    variance = 16 * np.polyfit(np.arange(12), batches, 3, full=True)[1][0] / 8
    ratio = max(variance / (np.var(np.diff(readings), ddof=1) / 2), 1)
    u = np.sqrt(variance * (1 + (ratio - 1) * (2 / 16) ** 2) / 192)
    (record,) = records_of(mpy, [readings], MOVING, "m.result(method='student')")
    assert (record["mean"], record["flags"]) == (pytest.approx(readings.mean()), [])
    assert record["U"] == pytest.approx(stats.t.ppf(0.975, 8) * u, rel=2e-3)


@pytest.mark.parametrize(
    "path",
    [1000 * X, 100 * np.sin(1.5 * X + 1), 100 * np.exp(-1.5 * (X + 1))],
    ids=["ramp", "sine", "warm-up"],
)
def test_a_smooth_path_adds_nothing_to_u_and_its_slope_is_the_straight_lines(mpy, path):
    u, flags, slope, u_slope = figures(mpy, NOISE + path, MOVING, "r.u", "len(r.flags)", "s.mean", "s.u")
    assert (u, flags) == (pytest.approx(*figures(mpy, NOISE, MOVING, "r.u"), rel=0.35), 0)
    assert u_slope == pytest.approx(u * 12**0.5 / 2, rel=0.05)  # The window lasts for 2 s.
    assert abs(slope - np.polyfit(np.arange(200) / 100, NOISE + path, 1)[0]) < u_slope / 3


@pytest.mark.parametrize("n", [100, 200])
@pytest.mark.parametrize("path", ["step", "three cycles"])
def test_a_path_that_is_not_smooth_is_unsettled(mpy, path, n):
    path = 20 * (np.arange(200) > 0.4 * n) if path == "step" else 50 * np.sin(np.arange(200) * 18 / n)
    (record,) = records_of(mpy, [(NOISE + path)[:n]], MOVING)
    assert "unsettled" in record["flags"]
    assert abs(NOISE[:n].mean()) < record["U"]


def test_a_path_that_bends_too_fast_widens_the_variance_threefold_at_most(unix):
    readings = NOISE[:60] + 50 * np.sin(np.arange(60) * 0.3)
    (record,) = records_of(unix, [readings], MOVING)
    batches = readings.reshape(15, 4).mean(axis=1)
    squares = 4 * np.polyfit(np.arange(15), batches, 14 - record["dof"], full=True)[1][0]
    assert record["u"] == pytest.approx(np.sqrt(3 * squares / record["dof"] / 60))


@pytest.mark.parametrize("step", [None, 0])
def test_a_quiet_converter_that_moves_by_one_code_is_not_unsettled(mpy, step):
    (record,) = records_of(mpy, [[215] * 17 + [216] * 13], f"Meter(moving=True, step={step})")
    assert "unsettled" not in record["flags"]


def test_an_exact_ramp_of_codes_keeps_the_noise_of_their_rounding(mpy):
    u, slope = figures(mpy, np.arange(100), MOVING, "r.u", "s.mean")
    assert (u, slope) == (pytest.approx(1200**-0.5, rel=1e-4), pytest.approx(100, rel=1e-5))


@pytest.mark.parametrize("n", [9, 12, 16, 32, 60])
def test_a_steep_cubic_adds_nothing_to_u_however_few_the_readings(mpy, n):
    path = 1e4 * np.linspace(0, 1, n) ** 3
    flat, steep = records_of(mpy, [NOISE[:n], NOISE[:n] + path], MOVING)
    assert (steep["flags"], steep["dof"]) == ([], flat["dof"])
    assert steep["u"] == pytest.approx(flat["u"], rel=0.3) == pytest.approx(n**-0.5, rel=0.7)


def test_nine_readings_are_fitted_one_by_one(mpy):
    (record,) = records_of(mpy, [readings := NOISE[:9] + 40 * np.arange(9) ** 2], MOVING)
    variance = np.polyfit(np.arange(9), readings, 3, full=True)[1][0] / 5
    assert (record["u"], record["dof"]) == (pytest.approx(np.sqrt(variance / 9), rel=1e-3), 5)


@pytest.mark.parametrize("moving", [True, False])
def test_an_offset_cancels_in_a_slope_and_a_gain_does_not(mpy, moving):
    readings = NOISE + 500 * X + 1000
    bare, offset, gain = (
        figures(mpy, readings, f"Meter(moving={moving}, scale=-2, {settings})", "s.mean", "s.u", "(s / r).u")
        for settings in ("", "tolerance=5, u_cal=5", "rel_tolerance=0.01")
    )
    assert bare[0] == pytest.approx(-1005, abs=0.5)
    assert offset[1] == pytest.approx(bare[1], rel=1e-5)
    assert gain[1] == pytest.approx(np.hypot(bare[1], 10.05 / 3**0.5), rel=1e-3)
    assert gain[2] == pytest.approx(bare[2], rel=1e-2)  # In a relative rate, the gain cancels too.


def test_a_slope_counts_once_in_a_formula(mpy):
    assert figures(mpy, NOISE + X, MOVING, "(s - r.slope(10)).u", "(60 * s).u / s.u") == [
        0,
        pytest.approx(60),
    ]


def test_readings_that_never_change_bound_the_slope_by_their_step(mpy):
    slope, bound = figures(mpy, [215] * 100, MOVING, "s.mean", "s.U")
    assert (slope, bound) == (0, pytest.approx(0.95 * 1.5, rel=1e-3))


@pytest.mark.parametrize("failed", [slice(0, 200, 5), slice(0, 30), slice(85, 115)], ids=str)
def test_mean_and_slope_hold_wherever_reads_have_failed(mpy, failed):
    readings = NOISE + 3 * np.arange(200)
    readings[failed] = np.nan
    mean, of_mean, slope, of_slope = figures(mpy, readings, MOVING, "r.mean", "r.U", "s.mean", "s.U")
    assert abs(mean - 298.5) < of_mean < 120
    assert abs(slope - 300) < of_slope < 120
    assert compare(records_of(mpy, [readings], MOVING)[0], None) == []


def test_slopes_of_the_same_readings_are_not_independent():
    meter = Meter(moving=True)
    meter.extend(NOISE + X)
    first, second = meter.result(), meter.result()
    assert (first.slope(10) + second.slope(10)).flags == ["overlap"]
    assert (first + first.slope(10)).flags == []


def test_a_stream_with_no_period_times_its_slope_by_the_clock(unix):
    program = """
import hardware, time
began = time.ticks_us()
from cosure import Meter, run
def read():
    time.sleep_ms(20)
    return time.ticks_diff(time.ticks_us(), began) / 5e6
run((read, Meter(moving=True, step=0)), 30, 0, count=2)
"""
    for record in records_in(unix.run(program, files=FILES)):
        assert abs(record["slope"] - 0.2) < record["U_slope"] < 0.001
        assert compare(record, None) == []


def test_a_slope_has_a_name_and_a_unit_and_needs_nine_readings():
    meter = Meter(name="tank", unit="L", moving=True)
    meter.extend(range(8))
    assert str(meter.result().slope(10)) == "tank slope = no value [too-few]"
    meter.add(8)
    assert str(meter.result().slope(1000)).startswith("tank slope = (1.000 ± ")
    assert meter.result().slope(1000).unit == "L/s"
    with pytest.raises(ValueError, match="period_ms"):
        meter.result().slope(0)


@pytest.mark.parametrize(
    "meter", ["Meter(moving=True, rel_tolerance=0.01)", "Window(50, Meter(moving=True))"]
)
def test_a_streams_record_has_the_slope(unix, meter):
    program = f"""
import hardware
from cosure import Meter, Window, emit, run
m = {meter}
run((iter([i + i * i % 7 / 4 for i in range(100)]).__next__, m), 100, 20, count=1)
emit(m.result().slope(20))
"""
    streamed, formula = records_in(unix.run(program, files=FILES))
    assert (streamed["slope"], streamed["U_slope"]) == pytest.approx((formula["mean"], formula["U"]))
    assert abs(streamed["slope"] - 50) < streamed["U_slope"]
    assert compare(streamed, None) == compare(formula, None) == []
