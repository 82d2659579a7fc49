"""`cosure calibrate` as a user runs it: its default, its words and its files."""

import json
import re
from pathlib import Path

import pytest

from cosure_host import CosureError, calibrate, calibrate_file, write_calibration_report, write_curve
from support import records_in, signed

FIXTURES = Path(__file__).parents[1] / "fixtures"
COLUMNS = ("--reading", 1, "--reference", 2)
CODES, GRAMS = [8100012, 8142003, 8184021, 8225988, 8268010, 8309995], range(0, 600, 100)


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "cell.csv"
    path.write_text("code,mass (g)\n" + "".join(f"{x},{y}\n" for x, y in zip(CODES, GRAMS, strict=True)))
    return path


@pytest.fixture
def on_fault(cli):
    return lambda name, *options: cli("calibrate", FIXTURES / "faults" / name, *options)


def test_the_model_is_chosen_unless_a_degree_or_a_model_is_given(on_fault):
    def fit(*options):
        command = ("ntc_table.csv", "--reading", "ohms", "--reference", "celsius", "--json")
        figures = json.loads(on_fault(*command, *options).out)
        assert figures["bad_lines"] == figures["clipped_lines"] == []
        return figures["model"], figures["better_model"]

    assert fit() == ("thermistor", None)
    assert fit("--degree", 3) == fit("--model", "polynomial") == ("polynomial", "thermistor")
    assert fit("--degree", 3, "--model", "auto") == ("thermistor", None)
    curve = calibrate_file(FIXTURES / "faults" / "ntc_table.csv", "ohms", "celsius")
    assert (curve(5000), curve.U(5000) < 0.05) == (pytest.approx(25, abs=0.01), True)


def test_a_fold_is_refused_and_its_cure_works(on_fault, tmp_path):
    refused = on_fault("folded_curve.csv", *COLUMNS, "--out", tmp_path / "curve.py")
    assert (refused.status, list(tmp_path.iterdir())) == (2, [])
    assert "the readings turn back at 6 cm (line 5), so one reading has two values" in refused.err
    assert on_fault("folded_curve.csv", *COLUMNS, "--lines", "6:").status == 0


@pytest.mark.parametrize(
    "options", [("--degree", 2), ("--degree", 1), ("--model", "log"), ("--model", "table")]
)
def test_three_points_give_no_advice_on_another_model(on_fault, options):
    stated = ("--u-reading", 3, "--u-reference", 0.1)
    fit = json.loads(on_fault("three_points.csv", *COLUMNS, *options, *stated, "--json").out)
    assert (fit["better_model"], "--model" in " ".join(fit["warnings"])) == (None, False)


def test_references_are_not_taken_for_sensors(on_fault):
    done = on_fault(
        "reference_taken_for_sensors.csv", "--reading", "raw", "--reference", "kg", "--by", "temp"
    )
    assert (done.status, "20 points" in done.out, "sensors" in done.err) == (0, True, False)


def test_pairs_with_arrows_are_refused_with_the_columns_that_work(on_fault):
    refused = on_fault("arrow_pairs.txt", *COLUMNS)
    assert (refused.status, "2 (0.500)" in refused.err, "4 (-0.0)" in refused.err) == (2, True, True)
    fit = json.loads(on_fault("arrow_pairs.txt", "--reading", 2, "--reference", 4, "--json").out)
    assert fit["coefficients"][1] == pytest.approx(20, abs=0.02)


def test_the_module_the_report_and_the_record_share_the_id(cli, board, table, tmp_path):
    out, report, log = (tmp_path / name for name in ("curve.py", "report.html", "log.jsonl"))
    done = cli("calibrate", table, *COLUMNS, "--out", out, "--report", report)
    printed = board(
        "from curve import curve\nemit(curve(result(8205007)))", files={"curve.py": out.read_bytes()}
    )
    (record,) = records_in(printed)
    assert re.fullmatch(r"mass = \(250\.0\d* ± 0\.\d+\) g, 95 %", str(record.result()))
    mark, page = record["inputs"][1]["id"], report.read_text("utf-8")
    assert f"Curve {mark}: polynomial of degree 1, fitted to 6 points" in done.out
    assert (f"<code>{mark}</code>" in page, page.count("data:image/svg+xml")) == (True, 2)
    for mean, status in (record["mean"], 0), (999, 1):
        log.write_bytes(signed(json.loads(record.line) | {"mean": mean}) + b"\n")
        assert cli("validate", log).status == status


def test_the_id_changes_with_the_fit_and_not_with_its_names(table):
    fits = [calibrate(CODES, GRAMS), calibrate(CODES, GRAMS, 2), calibrate(CODES, GRAMS, u_reference=0.01)]
    fits.append(calibrate([8100013, *CODES[1:]], GRAMS))
    assert len({fit.id for fit in fits}) == 4
    assert calibrate_file(table, 1, 2).id == fits[0].id


@pytest.mark.parametrize("option", ["--out", "--report"])
def test_only_its_own_output_is_replaced_without_force(cli, table, tmp_path, option):
    path, before = tmp_path / "main.py", table.read_bytes()
    command = ("calibrate", table, *COLUMNS, option)
    path.write_text("import machine\n")
    refused = cli(*command, path)
    assert (refused.status, "--force" in refused.err, path.read_text()) == (2, True, "import machine\n")
    assert [cli(*command, path, "--force").status, cli(*command, path, "--degree", 2).status] == [0, 0]
    assert "polynomial of degree 2, fitted" in path.read_text("utf-8")
    assert (cli(*command, table, "--force").status, table.read_bytes()) == (2, before)


def test_a_module_of_any_release_is_replaced_but_not_one_that_has_grown_into_a_program(tmp_path):
    modules = [each["module"] for each in json.loads((FIXTURES / "curves-0.3.0.json").read_bytes()).values()]
    modules += [(FIXTURES / "curve-0.2.0.py.txt").read_text("utf-8"), modules[0].replace("\n", "\r\n")]
    fit, path = calibrate(CODES, GRAMS), tmp_path / "curve.py"
    for module in modules:
        path.write_bytes(f"{module}print(curve(1))\n".encode())
        with pytest.raises(CosureError, match="--force"):
            write_curve(fit, path)
        path.write_bytes(module.encode())
        write_curve(fit, path)
        assert fit.id in path.read_text("utf-8")


def test_standard_output_gets_the_module_alone(cli, table):
    done, module = cli("calibrate", table, *COLUMNS, "--out", "-"), {}
    exec(done.out, module)
    assert f"Curve {module['curve'].id}" in done.err


def test_options_in_conflict_are_refused(cli, table):
    repeated = cli("calibrate", table, *COLUMNS, "--reading=2")
    assert (repeated.status, "--reading was given more than once" in repeated.err) == (2, True)
    assert "--model was" in cli("calibrate", table, "--model", "log", "--model", "auto").err
    assert "same column" in cli("calibrate", table, *COLUMNS, "--by", 2).err
    assert "same column" in cli("calibrate", table, "--reading", 1, "--reference", "code").err


def test_names_from_a_file_stay_text(tmp_path):
    fit = calibrate(CODES, GRAMS)
    name = "<b>$x_$'\"\nraise SystemExit\\"
    object.__setattr__(fit.origin, "reference", name)
    write_curve(fit, tmp_path / "curve.py")
    write_calibration_report(fit, tmp_path / "report.html")
    module = {}
    exec((tmp_path / "curve.py").read_text("utf-8"), module)
    assert module["curve"].name == name
    assert "<b>" not in (tmp_path / "report.html").read_text("utf-8")
