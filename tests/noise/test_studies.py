"""The coverage studies in brief."""

import math

import numpy as np
import pytest

from studies import coverage as study_coverage
from studies import defaults
from studies import records as study_records
from studies import streams as study_streams

QUICK = [
    row
    for row in study_coverage.rows()
    if row.goals and row.title != "COS²" and (row.n <= 200 or "unsettled" in row.goals)
]


def three_standard_errors(trials):
    return 300 * math.sqrt(0.95 * 0.05 / trials)


@pytest.mark.parametrize("row", QUICK, ids=lambda row: f"{row.title}, n={row.n}")
def test_simulated_readings(unix, row):
    trials = 1000 if row.n <= 30 else 500 if row.n <= 200 else 200
    figures = study_coverage.run(row, trials, seed=7)
    assert study_coverage.misses(row, figures, three_standard_errors(trials)) == []


@pytest.mark.parametrize("study", [defaults.quiet_sensors, defaults.proportions], ids=lambda f: f.__name__)
def test_a_meter_with_no_settings(unix, study):
    rows = list(study(np.random.default_rng(7), 12))
    assert [row for row in rows if not row.least <= row.figure <= row.most] == []


@pytest.mark.parametrize(
    ("rho", "n", "trials"), [(0, 30, 1500), (0.5, 30, 1500), (0, 300, 300), (0.5, 300, 300)]
)
def test_measure_covers_although_it_chooses_when_to_stop(unix, rho, n, trials):
    covered, count = study_coverage.run_measure(rho, n, trials, seed=7)
    assert covered >= 92
    assert n <= count <= 3 * n


@pytest.fixture(scope="module")
def records(data):
    return study_records.records_in(data / "noise").values()


@pytest.mark.parametrize(
    ("title", "n"),
    [
        ("repeat test, the board", 30),
        ("repeat test, the board", 1000),
        ("long-run test, the board after `tune`", 1000),
    ],
)
def test_real_records(unix, records, title, n):
    (row,) = (row for row in study_records.ROWS if row.title == title)
    share, width = study_records.averaged([row.test(record, n) for record in records])
    assert share >= study_records.LEAST_SHARE
    assert width <= row.widest


@pytest.mark.parametrize("row", study_streams.REAL[1:], ids=lambda row: row.title)
def test_streams_of_real_records(unix, records, row):
    shortened = {name: record[:12000] for name, record in enumerate(records)}
    figures = study_streams.averaged(list(study_streams.of_records(row, shortened, 100).values()))
    assert study_streams.misses(row, 100, figures) == []


@pytest.mark.parametrize(
    "row", [row for row in study_streams.SIMULATED if row.goals], ids=lambda row: row.title
)
def test_simulated_streams(unix, row):
    """Six streams leave a standard error of about 1.2 on a share, and 5 % on a width."""
    figures = study_streams.simulated(row, 30, 6)
    for key, (low, high) in row.goals.items():
        slack = 0.15 * high if key == "width" else 3.6
        assert low - slack <= figures[key] <= high + slack, key
