"""A formula's record: read, recomputed, exported and converted."""

import copy
import csv
import io
import json

import pytest

from cosure_host import to_ufloat, to_ureal
from cosure_host._records.formula_records import check_formula, combination_of, terms_of
from support import records_in, signed

PROGRAM = """
from cosure.formula import Curve
m = Meter(name='cell "1": None', tolerance=20, rel_tolerance=0.001, u_cal=400, u_wander=3, step=100)
empty, span, load = result(8100000, m), result(8310000, m), result(8151234, m, p=0.99)
curve = Curve(8e6, 9e6, (1, 500, 2), ((0.1, 0, 0), (0.02, 0.1, 0)), 0.2, 4, 0.05)
total = sum([result(i, m) for i in range(20)])
for f in (
    ((load - empty) / (span - empty) * known(500, tolerance=0.05)).named("mass", "g"),
    load + span - empty / 2,
    curve(span) - curve(empty),
    curve(8500000) * result(40, method="cos2-range"),
    total + total * total / 1e6,
    (span - empty) * 1e-25,
    load - load,
    known(3),
    1 / result(5),
    load / 0,
    load + Meter().result(),
):
    emit(f)
    print(f)
"""


@pytest.fixture
def printed(board):
    return board(PROGRAM)


def test_the_pc_finds_what_the_board_stated(printed):
    records = records_in(printed)
    assert [check_formula(record).disagreements for record in records] == [[]] * 11
    statements = [line for line in printed.splitlines() if not line.startswith("{")]
    assert [str(record.result()) for record in records if record["U"]] == [s for s in statements if " %" in s]
    assert [each["name"] for each in records[0]["inputs"]][:2] == ['cell "1": None 1', 'cell "1": None 2']


def test_any_figure_that_is_changed_is_found(printed):
    fields = dict(records_in(printed)[0])

    def found(change):
        changed = copy.deepcopy(fields)
        change(changed)
        return {mismatch.field for mismatch in check_formula(changed).disagreements}

    for key in "u", "k", "U", "dof":
        assert key in found(lambda record, key=key: record.update({key: record[key] * 1.02}))
        assert key in found(lambda record, key=key: record.update({key: None}))
    assert "u" in found(lambda record: record["inputs"][0].update(owner=7))
    assert "u" in found(lambda record: record["inputs"].pop())
    assert "inputs[1].u" in found(lambda record: record["inputs"][1].update(u=1.0))
    for damage in {"slope": "1"}, {"shared": [1]}, {"noise": -1}, {"bounds": None}, {"dof": 0}, {"owner": []}:
        assert found(lambda record, damage=damage: record["inputs"][0].update(damage)) == {"inputs"}


def test_a_formula_of_one_result_has_its_terms(board):
    settings = "tolerance=20, rel_tolerance=0.001, u_cal=40, u_wander=3, step=100"
    alone, formula = records_in(board(f"r = result(5000, Meter({settings}))\nemit(r)\nemit(r * 1)"))
    terms, law = terms_of(formula), combination_of(formula)
    assert len(terms) == 5
    assert terms == pytest.approx({key: alone[key] for key in terms}, rel=1e-5)
    assert (law.noise, law.noise_dof, law.uniform) == pytest.approx((30 / 3**0.5, 3, 100 / 12**0.5), rel=1e-5)


def test_the_commands_take_it(printed, cli, tmp_path, monkeypatch):
    log, first = tmp_path / "log.jsonl", records_in(printed)[0]
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(printed.encode())))
    assert str(first.result()) in cli("read", "--port", "-", "--out", log).out
    assert cli("validate", log).status == 0
    rows = list(csv.DictReader(io.StringIO(cli("export", log, "--format", "csv").out.lstrip("\ufeff"))))
    assert (len(rows), rows[0]["name"], float(rows[0]["U_expanded"])) == (11, "mass", first["U"])
    log.write_bytes(signed(json.loads(first.line) | {"u": first["u"] / 2}) + b"\n")
    assert cli("validate", log).status == 1


def test_it_converts_to_gtc_and_uncertainties(printed):
    record = records_in(printed)[0]
    real, number = to_ureal(record), to_ufloat(record.result())
    assert (real.x, real.u, real.df, real.label) == (record["mean"], record["u"], record["dof"], "mass")
    assert (number.n, number.s) == (record["mean"], record["u"])


def test_a_formula_has_the_times_of_its_latest_result_or_else_of_its_record(board):
    program = "r = result(5)\nfor x in r, r * known(2, u=1), known(7, u=1) * 2:\n    emit(x)"
    alone, product, count = records_in(board(program))
    assert (product["start_ms"], product["duration_ms"]) == (alone["start_ms"], alone["duration_ms"])
    assert (count["start_ms"] >= alone["start_ms"], count["duration_ms"]) == (True, 0)
