"""Logs that cannot be pooled are a series: results from `emit`, from deep sleep and from formulas."""

import csv
import json

import numpy as np
import pytest

from analysis.conftest import FAULTS
from analysis.test_logs import boot, heard, normal
from analysis.test_outputs import Page
from cosure import Meter, emit
from cosure.formula import known, log
from cosure_host import CosureError, analyze_file, read_readings
from cosure_host._records import meters
from support import ROOT, records_in, signed

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::DeprecationWarning")


def stated(name, key="mean", of=None):
    records = records_in((FAULTS / name).read_text())
    return [record[key] for record in records if of in (None, record["name"])]


def emitted(*results, **fields):
    """Each item of `fields` gives a value for each result."""
    lines = []
    for result in results:
        emit(result, lines.append)
    changes = [{key: values[at] for key, values in fields.items()} for at in range(len(lines))]
    return "".join(
        signed(json.loads(line) | each).decode() + "\n" for line, each in zip(lines, changes, strict=True)
    )


def result_of(readings, **settings):
    meter = Meter(**settings)
    meter.extend(readings)
    return meter.result()


def weighing(grams):
    tare, cell = (
        result_of(1000 + normal(15), name="tare"),
        result_of(1000 + 400 * grams + normal(15, 1), name="cell"),
    )
    return ((cell - tare) * known(0.0025, u=1e-6).named("span")).named("mass", "g")


def test_deep_sleep(said, cli, tmp_path):
    found = said("deep_sleep_log.jsonl", "--csv", tmp_path / "out.csv")
    for key in "mean", "U", "n", "flags":
        assert found["history"][key] == stated("deep_sleep_log.jsonl", key)
    assert "restart" not in " ".join(found["notes"])
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        assert [float(row["U"]) for row in csv.DictReader(file)] == found["history"]["U"]


@pytest.mark.parametrize("name", ["gp26", "rate"])
def test_a_meter_and_its_formula_are_chosen_by_name(said, name):
    assert said("discharge_log.jsonl", "--column", name)["history"]["mean"] == stated(
        "discharge_log.jsonl", of=name
    )
    assert [found["name"] for found in said("discharge_log.jsonl")] == ["gp26", "rate"]


def test_a_formula_of_format_3_has_its_budget(said, tmp_path):
    found = said("thermistor_log.jsonl", "--report", tmp_path / "out.html")
    assert (found["history"]["mean"], found["n"]) == (stated("thermistor_log.jsonl"), None)
    budget = {line["name"]: line for line in found["formula"]["budget"]}
    assert (budget["R25"]["u"], sum(line["share"] for line in budget.values())) == pytest.approx(
        (100 / 3**0.5, 1)
    )
    page = Page(tmp_path / "out.html")
    assert all(word in page.text for word in (*budget, "sensitivity", "JCGM 100", "has no expression"))
    assert list(page.plots) == ["Value in time"]


def test_a_formula_says_how_it_was_made(said, save, cli, tmp_path):
    mass = weighing(250)
    path = save(emitted(weighing(100), mass))
    found = said(path, "--report", tmp_path / "out.html", "--spec", 249.9, 250.2)
    assert (found["mean"], found["U"]) == pytest.approx((mass.mean, mass.U))
    assert found["conformity"] == pytest.approx(mass.conformity(249.9, 250.2), abs=1e-4)
    lines = {line["name"]: line for line in found["formula"]["budget"]}
    assert (lines["span"]["value"], lines["span"]["u"]) == pytest.approx((0.0025, 1e-6))
    assert [lines[name]["sensitivity"] for name in ("cell", "tare", "span")] == pytest.approx(
        [0.0025, -0.0025, 1e5], rel=1e-4
    )
    for text in Page(tmp_path / "out.html").text, cli("analyze", path).out:
        assert all(
            words in text for words in ("mass = (cell - tare) * span", "sensitivity", "the last of 2 results")
        )


def test_curves_are_named_and_names_stay_text(said, save, tmp_path):
    (record,) = records_in(emitted(weighing(1)))
    inputs = [record["inputs"][0] | {"name": "<script>", "id": "4be2a1"}, *record["inputs"][1:]]
    path = save(emitted(weighing(1), inputs=[inputs], expression=["<script>x</script>"], flags=[["=1+1"]]))
    assert said(path, "--report", tmp_path / "a", "--csv", tmp_path / "b")["formula"]["curves"] == ["4be2a1"]
    page = Page(tmp_path / "a")
    assert ("script" in page.tags, "<script> (curve 4be2a1)" in page.text) == (False, True)
    assert '"\'=1+1"' in (tmp_path / "b").read_text("utf-8")


def test_a_formula_with_no_value_is_listed_too(said, save, tmp_path):
    results = [log(known(x, u=0.01).named("x")).named("y") for x in (2, -1, 0.015)]
    found = said(save(emitted(*results)), "--report", tmp_path / "out.html", "--spec", 0, 1)
    assert found["history"]["mean"] == [pytest.approx(np.log(2)), None, pytest.approx(np.log(0.015))]
    assert (found["history"]["U"][1:], found["conformity"]) == ([None, None], None)
    assert "2 of 3 results had the flag nonlinear" in found["warnings"][0]


def test_a_running_total_is_not_counted_thrice(save):
    readings = normal(90)
    path = save(emitted(*(result_of(readings[:n]) for n in (30, 60, 90))))
    (found,), (bounded,) = analyze_file(path), analyze_file(path, tolerance=3, offset=1)
    assert (found.result.n, found.as_dict()["history"]["n"]) == (90, [30, 60, 90])
    again = [result_of(readings[:n], tolerance=3, offset=1) for n in (30, 60, 90)]
    assert pytest.approx([result.U for result in again], rel=1e-3) == bounded.history.course.U
    assert bounded.result.mean == pytest.approx(readings.mean() + 1)


def test_an_old_boards_false_interval_is_withheld(said, save):
    records = [json.loads(line) for line in (FAULTS / "deep_sleep_log.jsonl").read_text().splitlines()]
    records[2]["flags"] = ["clipped"]
    found = said(save("".join(signed(record).decode() + "\n" for record in records)))
    assert (found["U"], found["history"]["U"]) == (None, [records[0]["U"], records[1]["U"], None])


def test_a_sleepers_results_go_by_the_pcs_clock(said, save):
    results = [result_of(volts + 0.01 * normal(30)) for volts in (2, 1.6, 1.2)]
    text = emitted(
        *results, boot=[7, 8, 9], seq=[0] * 3, board=["aa"] * 3, start_ms=[0] * 3, duration_ms=[0] * 3
    )
    lines = heard(text, [0, 300, 900]).splitlines(keepends=True)
    found = said(save("".join(lines[::-1])))
    assert found["history"]["seconds"] == [0, 300, 900]
    assert [*found["history"]["mean"], found["mean"]] == pytest.approx([2, 1.6, 1.2, 1.2], abs=0.01)


def test_logs_that_were_joined_newest_first(said):
    found = said("joined_newest_first.jsonl")
    assert (round(found["mean"], 2), np.rint(found["history"]["mean"]).tolist()) == (
        100.04,
        [900] * 3 + [100] * 3,
    )


@pytest.mark.parametrize(("start_ms", "last"), [(1_790_000_000_000, 5), (1_609_459_200_000, 9), (0, 9)])
def test_only_a_clock_that_was_set_puts_a_boards_runs_in_order(save, start_ms, last):
    def run(level, later_ms):
        starts = [start_ms + later_ms, start_ms + later_ms + 50]
        return boot((level + 0.01 * normal(100), Meter(moving=True)), board="aa", starts=starts)

    (found,) = analyze_file(save(run(5, 9000) + run(9, 2000)))
    assert (round(found.result.mean), round(found.history.course.mean[-1])) == (last, last)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_no_record_of_an_old_log_is_left_out(version, cli, tmp_path):
    path = ROOT / "tests" / "fixtures" / f"format-{version}.jsonl"
    records, analyses = records_in(path.read_text()), analyze_file(path)
    in_series = [found.as_dict()["history"]["n"] for found in analyses if found.history]
    counts = [n for each in in_series for n in each] + [
        found.result.n for found in analyses if not found.history
    ]
    assert sum(filter(None, counts)) == sum(record.get("n", 0) for record in records)
    assert counts.count(None) == sum(record.is_formula for record in records)
    assert cli("analyze", path, "--csv", tmp_path / "out.csv").status == 0


def test_beyond_its_size_a_raw_log_is_taken_by_its_sums(save, monkeypatch):
    path = save(boot((normal(1000), Meter()), raw=True))
    (whole,) = analyze_file(path)
    monkeypatch.setattr(meters, "MOST_RAW", 999)
    (found,), (part,) = analyze_file(path), analyze_file(path, lines=(1, 10))
    assert (found.series, part.series.values.size) == (None, 500)
    assert (found.result.mean, found.result.U) == pytest.approx((whole.result.mean, whole.result.U))
    assert "only the sums" in " ".join(found.notes)
    for call in lambda: analyze_file(path, remove="outliers"), lambda: read_readings(path):
        with pytest.raises(CosureError, match="take a part with --lines"):
            call()


@pytest.mark.parametrize("key", ["name", "offset"])
def test_too_many_meters_are_refused(save, monkeypatch, key):
    monkeypatch.setattr(meters, "MOST_METERS", 4)
    path = save(
        emitted(*(result_of([1, 2, 4], **{key: str(at) if key == "name" else at}) for at in range(5)))
    )
    assert len(analyze_file(path, lines=(1, 4))) == 4
    with pytest.raises(CosureError, match="over 4 meters"):
        analyze_file(path)
