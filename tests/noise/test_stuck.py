"""A sensor that was noisy and has frozen, and converters that are only quiet."""

import numpy as np
import pytest

from cosure_host._records.comparing import compare
from streamed import column, records_of
from studies.simulated_noise import held


def noise(windows, n, sigma=5, seed=1):
    return sigma * np.random.default_rng(seed).normal(size=(windows, n))


def stuck(records):
    return ["stuck" in record["flags"] for record in records]


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize(("n", "live"), [(100, 10), (30, 10), (300, 190)])
def test_a_freeze_within_a_window_is_flagged_and_has_no_interval(mpy, n, live, whole):
    readings = noise(20, n, 30)
    readings[:, live:] = readings[:, live - 1 : live]
    records = records_of(mpy, np.rint(readings) if whole else readings, "Meter()")
    assert sum(stuck(records)) >= 19
    assert [record["U"] is None for record in records] == stuck(records)
    assert sum(abs(column(records, "mean")) <= 2 * column(records, "u")) >= 19


def test_a_freeze_within_the_first_batch_is_flagged(mpy):
    (record,) = records_of(mpy, [[503, 488, 514, 497, 509, 481, 506] + [501] * 93], "Meter()")
    assert ("stuck" in record["flags"], compare(record, None)) == (True, [])


@pytest.mark.parametrize("moving", [False, True])
def test_a_stream_says_so_from_the_freeze_to_the_thaw(mpy, moving):
    readings = np.rint(noise(14, 50)).ravel()
    readings[8 * 50 + 2 : 11 * 50 + 40] = 7
    records = records_of(mpy, readings.reshape(14, 50), f"Meter(learn=True, moving={moving})")
    assert stuck(records) == [False] * 8 + [True] * 4 + [False] * 2
    assert min(column(records[8:12], "u")) > 4
    assert records[12]["learned"] == records[8]["learned"]


@pytest.mark.parametrize("dead", [3, 10, 20, 40])
def test_a_sensor_that_dies_to_zero_is_stuck_wherever_in_a_window_that_happens(mpy, dead):
    readings = np.rint(noise(10, 50)).ravel() + 500
    readings[8 * 50 - dead :] = 0
    assert stuck(records_of(mpy, readings.reshape(10, 50)))[8:] == [True, True]


@pytest.mark.parametrize(
    ("n", "still", "flagged"), [(40, 12, False), (40, 16, True), (128, 32, False), (128, 48, True)]
)
def test_a_freeze_takes_three_batches_and_sixteen_readings(unix, n, still, flagged):
    readings = noise(1, n)
    readings[:, -still:] = 1.25
    assert stuck(records_of(unix, readings, "Meter()")) == [flagged]


@pytest.mark.parametrize(("sigma", "flagged"), [(1, False), (2.5, True)])
def test_a_sensor_whose_noise_is_near_its_step_may_repeat_itself(unix, sigma, flagged):
    assert stuck(records_of(unix, [*np.rint(noise(3, 50, sigma)), [0] * 50]))[-1] == flagged


def test_a_quiet_ramp_that_comes_to_rest_is_not_stuck(mpy):
    tank = np.rint(5.3 * np.minimum(np.arange(420), 300)).reshape(14, 30)
    assert not any(stuck(records_of(mpy, tank, "Meter(learn=True, moving=True)")))


def test_one_noisy_window_is_evidence_enough(mpy):
    assert stuck(records_of(mpy, [noise(1, 12)[0], [0.25] * 12])) == [False, True]


@pytest.mark.parametrize("step", [16, 0.1])
@pytest.mark.parametrize("sigma", [0.1, 0.3, 0.6])
def test_a_quiet_converter_is_not_stuck_even_if_its_step_is_not_given(mpy, sigma, step):
    drifting = 215 + np.linspace(0, 3, 40 * 50).reshape(40, 50)
    assert not any(stuck(records_of(mpy, step * np.rint(drifting + noise(40, 50, sigma)))))


@pytest.mark.parametrize(
    "readings",
    [
        [20] * 3 + [900] + [20] * 96,
        [850, 21, 19] + [20] * 97,
        [20, 900] * 6 + [20] * 88,
        [5] * 20 + [20] * 80,
        [*range(20), *[20] * 80],
        np.repeat([3.1, 7.7, 5.2], 33),
    ],
    ids=["a spike", "rubbish and flicker", "spikes", "a step", "a ramp that ends", "a slow sensor"],
)
def test_other_readings_that_end_still_are_not_stuck(mpy, readings):
    assert stuck(records_of(mpy, [readings], "Meter()")) == [False]


def test_a_sensor_that_is_read_faster_than_it_converts_is_not_stuck(mpy):
    assert not any(stuck(records_of(mpy, held(np.random.default_rng(1), 40 * 30).reshape(40, 30))))


def test_readings_at_a_rail_are_clipped_instead(mpy):
    readings = np.rint(noise(3, 50)) + 4000
    readings[1, 10:] = readings[2] = 4095
    records = records_of(mpy, readings, "Meter(learn=True, rails=(0, 4095))")
    assert (stuck(records), "clipped" in records[2]["flags"]) == ([False] * 3, True)
