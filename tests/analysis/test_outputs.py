"""The terminal, JSON, the report and the CSV export."""

import base64
import csv
import hashlib
import json
import subprocess
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

from cosure_host import __version__
from cosure_host._analysis import analyze, write_csv, write_report
from cosure_host._analysis.tables import half_width

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning", "error::UserWarning", "ignore::DeprecationWarning"
)

NOISE = np.random.default_rng(0).normal(size=300)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.plots, self.links = set(), "", {}, []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        attributes = dict(attributes)
        self.links += [attributes[name] for name in ("src", "href") if name in attributes]
        if tag == "img":
            svg = ElementTree.fromstring(base64.b64decode(attributes["src"].split(",")[1]))
            self.plots[attributes["alt"]] = [node.text for node in svg.iterfind(".//{*}text")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "bench.csv").write_text(
        "t (s),U (mV)\n" + "".join(f"{i / 10},{5 + x + i / 50:.4f}\n" for i, x in enumerate(NOISE))
    )
    return path


def test_the_answer_is_on_standard_output_and_the_notes_beside_it(cli, file):
    run = cli("analyze", file, "--remove", "drift")
    assert run.status == 0
    assert run.out.startswith("U = (7.95 ± 0.12) mV, 95 %\n")
    assert all(word in run.out for word in ("Advice", "cos2-range", "tolerance", "n_eff"))
    assert run.err.startswith("Took 300 readings from column 2 (U (mV)).")


def test_json_is_one_line_with_the_boards_fields(cli, file, tmp_path):
    (line,) = cli("analyze", file, "--json", "--csv", tmp_path / "out.csv").out.splitlines()
    found = json.loads(line)
    board = "n rejected mean min max range std u k U p dof n_eff half_width U_single method flags"
    assert set(board.split()) <= set(found)
    assert found["allan"]["seconds"][:2] == pytest.approx([0.1, 0.2])
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as saved:
        (row,) = csv.DictReader(saved)
    assert (float(row["mean"]), float(row["U"]), row["unit"]) == (found["mean"], found["U"], "mV")


def test_the_report_is_complete_and_self_contained(cli, file, tmp_path):
    run = cli("analyze", file, "--report", tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    wanted = [run.out.splitlines()[0], "drift by", "Uncertainty budget", "bench.csv", f"cosure {__version__}"]
    wanted += [
        "JCGM 100",
        "Warsza and Korczyński",
        "Its half-width is the distance",
        "Here the half-width is",
    ]
    assert all(text in page.text for text in [*wanted, hashlib.sha256(file.read_bytes()).hexdigest()])
    assert list(page.plots) == ["Readings in time", "Histogram", "Autocorrelation", "Allan deviation"]
    assert {"COS²", "normal"} < set(page.plots["Histogram"])
    assert any(text.startswith("best fit: ") for text in page.plots["Histogram"])
    assert all(link.startswith("data:") for link in page.links)
    assert not page.tags & {"script", "link", "iframe"}


@pytest.mark.parametrize(
    "readings",
    [
        [1.5],
        [1, 2],
        [7] * 40,
        [0] * 99 + [1],
        [1, 2] * 20,
        1e9 + NOISE * 1e-5,
        [*NOISE, 1e30],
        NOISE * 1e-200,
        np.arange(5000.0),
    ],
    ids=lambda readings: f"{len(readings)} up to {max(readings):.0e}",
)
def test_a_report_of_awkward_readings(readings, tmp_path):
    found = analyze(readings)
    write_report(found, tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    assert str(found.result).split(" [")[0] in page.text
    assert "Readings in time" in page.plots


def test_names_and_units_stay_text(cli, tmp_path):
    name, unit = "<script>$\\x^{$電\x07", "</td>$a$\x1b[2J"
    (path := tmp_path / "{{7}}&.csv").write_text(f"{name}\n" + "".join(f"{x}\n" for x in NOISE), "utf-8")
    run = cli("analyze", path, "--unit", unit, "--report", tmp_path / "report.html")
    shown = "<script>$\\x^{$電\\x07"
    assert shown in run.out
    assert not {"\x07", "\x1b"} & set(run.out + run.err)
    page = Page(tmp_path / "report.html")
    assert "script" not in page.tags
    assert all(text in page.text for text in (shown, "</td>$a$\\x1b[2J", "{{7}}&.csv"))
    assert any(text.startswith(f"{shown} / </td>$a$") for text in page.plots["Histogram"])


@pytest.mark.parametrize(
    ("name", "saved"),
    [
        ("=1+1", "'=1+1"),
        ("+A1", "'+A1"),
        ("-x", "'-x"),
        (" @SUM(1)", "' @SUM(1)"),
        ("\t=1", "\\t=1"),
        ("a;=1", "a;'=1"),
        ('a,"b"', 'a,"b"'),
    ],
)
def test_a_csv_export_holds_no_formula(name, saved, tmp_path):
    write_csv(analyze([-1.5, -2.5], name=name, unit=name), tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        (row,) = csv.DictReader(file)
    assert (row["name"], row["unit"], row["mean"]) == (saved, saved, "-2.0")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--report", "FILE"], "being read"),
        (["--csv", "FILE"], "being read"),
        (["--report", "no/such/folder.html"], "folder that exists"),
        (["--p", "95"], "p must be"),
        (["--limits", "9", "1"], "limits must be"),
        (["--lines", "four"], "FIRST:LAST"),
        (["--column", "volts"], "no column 'volts'"),
    ],
)
def test_bad_usage_is_one_line_and_loses_nothing(cli, file, options, cause):
    before = file.read_bytes()
    run = cli("analyze", file, *(file if option == "FILE" else option for option in options))
    assert (run.status, run.out, run.err.count("\n"), file.read_bytes()) == (2, "", 1, before)
    assert cause in run.err


def test_a_report_that_cannot_be_written_leaves_the_old_one_and_the_answer(cli, file, tmp_path, monkeypatch):
    def full(*args):
        raise OSError(28, "No space left on device")

    (old := tmp_path / "old.html").write_text("old")
    monkeypatch.setattr("os.fsync", full)
    run = cli("analyze", file, "--report", old, "--force")
    assert (run.status, old.read_text(), run.out[:4]) == (2, "old", "U = ")
    assert "No space left" in run.err


def test_all_columns_give_a_line_each_and_one_report(cli, tmp_path):
    rows = (f"{at / 10},{x:.3f},{5 + y:.2f}\n" for at, (x, y) in enumerate(NOISE.reshape(-1, 2)))
    (path := tmp_path / "imu.csv").write_text(
        "t (s),ax (g),ay (g)\n" + "".join(rows) + "15.0,0.000,900.00\n15.1,0.000,5.00\n"
    )
    run = cli("analyze", path, "--column", "all", "--report", tmp_path / "report.html")
    first, second = run.out.splitlines()
    assert (first[:6], second[:6], second.endswith("[spikes]")) == ("ax = (", "ay = (", True)
    assert "ay: 1 outlier" in run.err
    assert Page(tmp_path / "report.html").text.count("Uncertainty budget") == 2


def test_half_width_is_not_called_a_bound_of_readings_that_pass_it():
    within, beyond = (half_width(analyze(readings)) for readings in ([1, 2, 3], [*NOISE, 40]))
    assert ("further than" in within, "reach 39.9 from the mean, further than" in beyond) == (False, True)


def test_a_short_file_loads_no_heavy_library(file):
    code = f"import sys, cosure_host._cli as c; c.run(['analyze', {str(file)!r}]); print(*sys.modules)"
    run = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, encoding="utf-8", errors="replace", check=True
    )
    loaded = set(run.stdout.splitlines()[-1].split())
    assert "numpy" in loaded
    assert not loaded & {"scipy.stats", "matplotlib", "openpyxl", "jinja2"}
