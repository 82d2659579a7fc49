"""Every example, and the program of first steps, from the board to a report by the commands of that page."""

import html
import json
import re
import shlex

import pytest

from studies.examples import CASES, output, source
from support import ROOT, records_in

FIRST_STEPS = (ROOT / "docs" / "guides" / "first-steps.md").read_text("utf-8")
PROGRAMS = {path.stem: source(path.stem) for path in sorted((ROOT / "examples").glob("*.py"))}
PROGRAMS["first steps"] = re.findall(r"(?s)```python\n(.*?)```", FIRST_STEPS)[0]
PHASE = 1.5  # Of a ripple of 100 Hz. Readings that locked on to it would be off by nearly its peak.


def command(name):
    return shlex.split(re.findall(rf"(?m)^cosure ({name} [^#\n]*)", FIRST_STEPS)[0])


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_program_ends_in_a_report_of_the_true_value(unix, cli, monkeypatch, tmp_path, name):
    case = CASES["pico_adc" if name == "first steps" else name]
    printed = output(unix, PROGRAMS[name], case, 100, 0, PHASE, records=2)
    sent = records_in(printed)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "port").write_text(printed)

    with open("port") as port:
        monkeypatch.setattr("sys.stdin", port)
        assert cli(*command("read"), "--port", "-").status == 0
    logged = records_in((tmp_path / "log.jsonl").read_text("utf-8"))
    assert [record["crc"] for record in logged] == [record["crc"] for record in sent]
    assert cli(*command("validate")).status == 0
    analyzed = cli(*command("analyze"))
    assert analyzed.status == 0

    page = html.unescape(re.sub(r"<[^>]*>", "", (tmp_path / "report.html").read_text("utf-8")))
    shown = re.findall(r"(?m)^(.+) = (\((\S+) ± (\S+)\))", analyzed.out)
    assert [each[0] for each in shown] == list(dict.fromkeys(record["name"] for record in sent))
    assert all(each[1] in page for each in shown)
    mean, expanded = map(float, shown[0][2:])
    assert abs(mean - case.true_value(2, PHASE)) <= expanded <= 1.1 * max(record["U"] for record in sent)

    found = [json.loads(line) for line in cli("analyze", "log.jsonl", "--json").out.splitlines()]
    for analysis in found:  # No record is left out.
        own = [record for record in sent if record["name"] == analysis["name"]]
        if analysis["history"]:
            assert analysis["history"]["mean"] == pytest.approx([record["mean"] for record in own])
        else:
            assert analysis["n"] == sum(record["n"] for record in own)
