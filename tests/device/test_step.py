"""Finding a converter's step from the sums, when nobody has given it."""

import numpy as np
import pytest

from cosure_host._records.comparing import compare
from streamed import column, records_of


def flicker(level, step, n=100, share=10):
    """A quiet sensor: one reading in `share` is a code higher."""
    return level + step * (np.random.default_rng(1).permutation(n) % share == 0)


def record_of(runtime, readings, meter="Meter()"):
    (record,) = records_of(runtime, [readings], meter)
    assert compare(record, None) == []
    return record


@pytest.mark.parametrize(
    ("level", "step"),
    [(20, 0.0625), (45.3, 0.1), (-0.0625, 0.0625), (0, 0.5), (30007, 16), (0, 16), (1_500_000, 1000)],
    ids=["DS18B20", "DHT22", "in ice", "at zero", "read_u16", "read_u16 at zero", "read_uv"],
)
def test_two_neighbouring_codes_give_the_step(mpy, level, step):
    found, given = (record_of(mpy, flicker(level, step), meter) for meter in ("Meter()", f"Meter({step=})"))
    assert (found["step"], found["flags"]) == (pytest.approx(step, rel=1e-4), ["quantised"])
    assert found["U"] == pytest.approx(given["U"], rel=1e-4) == pytest.approx(0.475 * step, rel=0.05)


@pytest.mark.parametrize("first", [2045, 2046, 2047, 2048, 255])
def test_read_u16_has_its_step_where_that_is_17_too(mpy, first):
    codes = np.random.default_rng(1).choice(first + np.arange(3), 100, p=(0.05, 0.9, 0.05))
    assert record_of(mpy, codes << 4 | codes >> 8)["step"] == 16


@pytest.mark.parametrize(("codes", "step"), [(3, 0.1), (64, 0.25), (65, 0)])
def test_up_to_64_steps_across_the_range_are_found(mpy, codes, step):
    readings = 7.3 + (step or 0.25) * np.append([0, codes], np.random.default_rng(1).integers(0, codes, 60))
    assert record_of(mpy, readings)["step"] == pytest.approx(step, rel=1e-4)


@pytest.mark.parametrize("n", [5, 30, 300])
def test_continuous_readings_have_none(mpy, n):
    readings = np.random.default_rng(n).normal(20, 0.1, (30, n))
    assert set(column(records_of(mpy, readings, "Meter()"), "step")) == {0}


@pytest.mark.parametrize(("n", "step"), [(4, 0), (5, 0.25)])
def test_under_five_readings_show_none(unix, n, step):
    assert record_of(unix, [20.5, 20.75, 20.5, 20.5, 20.75][:n])["step"] == step


@pytest.mark.parametrize(
    ("low", "high", "step"), [(0.5, 3.3, 0), (100, 120, 1), (-46, -38, 1), (0, 65535, 1)]
)
def test_a_pulsed_signal_keeps_its_u(mpy, low, high, step):
    record = record_of(mpy, flicker(low, high - low, share=3), "Meter()")
    assert (record["step"], record["u_resolution"], record["flags"]) == (step, 0, ["two-levels"])


def test_noise_whose_sums_happen_to_fit_its_range_has_no_step(unix):
    assert record_of(unix, [20.5, 20.625, 20.875, 21.0] * 4 + [20.5])["step"] == 0


@pytest.mark.parametrize("step", [0, 0.01, 4])
def test_a_step_that_is_given_stands(unix, step):
    record = record_of(unix, flicker(20, 0.0625), f"Meter({step=})")
    assert (record["step"], record["step_found"]) == (step, False)


def test_a_meter_that_learns_remembers_it_through_windows_with_no_spread(mpy):
    still = np.full(100, 20.0625)
    records = records_of(mpy, [still, flicker(20, 0.0625), still, still[:50]])
    assert list(column(records, "step")) == [0, 0.0625, 0.0625, 0.0625]
    assert [record["U"] for record in records[::2]] == [None, pytest.approx(0.95 * 0.0625 / 2, rel=1e-3)]


@pytest.mark.parametrize(("code", "expanded"), [(4095, pytest.approx(0.475, rel=1e-3)), (30007, None)])
def test_equal_whole_numbers_are_taken_for_codes_only_up_to_12_bits(mpy, code, expanded):
    """Larger ones are often `read_u16`'s, which moves in steps of 16."""
    assert record_of(mpy, [code] * 50)["U"] == expanded
