"""A formula's record says how it was made, and the PC recomputes it from that."""

import copy
import io
import json
from math import sqrt

import pandas as pd
import pytest
from pytest import approx  # noqa: PT013

from cosure_host import CosureError
from cosure_host._records.formula_records import budget_of, check_formula
from support import LOG_V2, records_in, signed

NOISE = 30 / sqrt(3)
SCALE = """
from cosure.formula import Curve
cell, tare = result(8205123, Meter(name="cell", unit="codes")), result(8100000, Meter(name="tare"))
span = known(1 / 420, u=1e-7).named("span", "g/code")
curve = Curve(0, 2e5, (1, 500, 2), ((0.1, 0, 0),), 0.2, 4, unit="g", id="c0ffee00")
emit((cell - tare) * span)
emit(curve(cell - tare) - curve(500))
"""


def wrong_in(record, change):
    """The fields that fail when the record is changed."""
    changed = copy.deepcopy(dict(record))
    change(changed)
    return [each.field for each in check_formula(changed).disagreements]


def test_an_expression_is_written_as_it_was_typed(board):
    texts = [
        "(a - b) * c",
        "a - (b - c) + (a + 2)",
        "a / (b * c) * 0.5 / b",
        "(a ** 2) ** 0.5 + a ** (c ** 2) + 2 ** (-c) + (-a) ** 3",
        "-a * (-2) - -(b * c) + -a ** 2",
        "atan2(a - b, abs(c)) + log(sqrt(a)) * exp(sin(b) / cos(c))",
        "(a - 8100000.0) * 1e-20 * 10000000000000000000000",
    ]
    program = "a, b, c = [known(x, u=0.01).named(name) for name, x in zip('abc', (5, 3, 0.7))]\n"
    records = records_in(board(program + "\n".join(f"emit({text})" for text in [*texts, "sum([a, b]) * 1"])))
    assert [record["expression"] for record in records] == [*texts, "(a + b) * 1"]
    assert [check_formula(record) for record in records] == [("expression", [])] * len(records)


def test_names_stay_text(board):
    names = [
        "log",
        "load cell",
        "a - b",
        "it's",
        "''",
        'x"\\\n%s',
        "2",
        "Δp",
        "curve",
        "a",
        "a",
        "a 1",
        "",
        "if",
    ]
    (record,) = records_in(
        board(f"emit(log(sum([result(900 + i, Meter(name=x)) * (i + 1) for i, x in enumerate({names})])))")
    )
    assert record["expression"].startswith("log(log * 1 + 'load cell' * 2 + 'a - b' * 3 + 'it''s' * 4 + ")
    assert check_formula(record) == ("expression", [])
    assert [line.value for line in budget_of(record)] == list(range(900, 900 + len(names)))


def test_the_budget_is_the_gums(board):
    mass, curved = map(budget_of, records_in(board(SCALE)))
    contributions = [NOISE / 420, NOISE / 420, 105123e-7]
    assert [(x.name, x.unit) for x in mass] == [("cell", "codes"), ("tare", ""), ("span", "g/code")]
    assert [x.value for x in mass] == approx([8205123, 8100000, 1 / 420])
    assert [x.u for x in mass] == approx([NOISE, NOISE, 1e-7])
    assert [x.sensitivity for x in mass] == approx([1 / 420, -1 / 420, 105123])
    assert [x.contribution for x in mass] == approx(contributions)
    assert [x.share for x in mass] == approx([c**2 / sum(d**2 for d in contributions) for c in contributions])
    assert [(x.name, x.curve_id, x.unit) for x in curved[2:]] == [
        (f"curve {i}", "c0ffee00", "g") for i in (1, 2)
    ]
    assert (curved[2].value, curved[2].u) == approx((1 + 500 * 0.05123 + 4 * 0.05123**2 - 2, sqrt(0.05)))


def test_a_changed_value_slope_or_expression_is_found(board):
    mass, curved = records_in(board(SCALE))
    assert (mass["expression"], check_formula(mass)) == ("(cell - tare) * span", ("expression", []))
    assert (curved["expression"], check_formula(curved)) == (
        "'curve 1'(cell - tare) - 'curve 2'(500)",
        ("curve", []),
    )
    for record in mass, curved:
        for mean in 999, record["mean"] * (1 + 1e-9):
            assert wrong_in(record, lambda r, mean=mean: r.update(mean=mean)) == ["mean"]
        assert "inputs[1].slope" in wrong_in(
            record, lambda r: r["inputs"][1].update(slope=-r["inputs"][1]["slope"])
        )
    assert "mean" in wrong_in(mass, lambda r: r["inputs"][0].update(value=8205123.01))
    assert wrong_in(curved, lambda r: r["inputs"][0].update(value=8205123.01)) == ["expression"]
    assert "mean" in wrong_in(mass, lambda r: r.update(expression="(cell + tare) * span"))
    assert "inputs[2].name" in wrong_in(mass, lambda r: r.update(expression="(cell - tare) / 420"))
    assert wrong_in(mass, lambda r: r.update(flags=["clipped"])) == ["k", "U"]


def test_text_that_no_board_writes_is_refused(board):
    mass, _ = records_in(board(SCALE))
    texts = [
        "",
        "cell tare",
        "print(cell)",
        "cell.real",
        "other",
        "log(cell, 2)",
        "log(-cell)",
        "9 ** 9 ** 9 ** 9",
    ]
    texts += [
        "(" * 250 + "cell" + ")" * 250,
        "-" * 400 + "cell",
        "cell + " * 10**5 + "1",
        "'" * 100_001,
        "+cell",
    ]
    for text in texts:
        assert wrong_in(mass, lambda r, text=text: r.update(expression=text)) == ["expression"], text[:20]
    for damage in {"value": None}, {"value": "1"}, {"value": 10**400}, {"name": "tare"}:
        assert wrong_in(mass, lambda r, damage=damage: r["inputs"][0].update(damage)) == ["inputs"]
    with pytest.raises(CosureError, match="no board sends"):
        budget_of(dict(mass) | {"inputs": [{"name": 1}]})


def test_how_far_a_record_can_be_checked(board):
    records = records_in(
        board("""
one, x = Meter(name="one"), result(5000)
one.add(7)
for _ in range(70):
    x = x * 0.99
near_pole = 1 / (known(0.1, u=1e-30) + 0.2 - 0.3)
for f in sum([result(i) for i in range(40)]), x, near_pole, one.result() * result(3), log(-x), 1 / result(20):
    emit(f)
""")
    )
    bases = ["inputs", "inputs", "inputs", "expression", "checksum", "expression"]
    assert [check_formula(record) for record in records] == [(basis, []) for basis in bases]
    total, chain, _, no_u, _, _ = records
    assert (total["expression"], chain["expression"], no_u["expression"]) == (None, None, "one * 'input 1'")
    assert [(line.name, line.value, line.u) for line in budget_of(no_u)] == [
        ("one", 7, None),
        ("input 1", 3, None),
    ]
    assert wrong_in(no_u, lambda r: r.update(mean=22)) == ["mean"]


@pytest.mark.parametrize("log", [LOG_V2, LOG_V2.with_name("format-3.jsonl")])
def test_older_formats_are_checked_from_their_inputs(log):
    record = next(record for record in records_in(log.read_text("utf-8")) if record.is_formula)
    assert check_formula(record) == ("inputs", [])
    assert wrong_in(record, lambda r: r.update(U=r["U"] * 1.01)) == ["U"]
    assert [(line.value, line.contribution) for line in budget_of(record)] == [
        (None, x["u"]) for x in record["inputs"]
    ]


def test_a_log_validates_and_loads_in_pandas_but_a_forged_value_fails(board, cli, tmp_path):
    printed = board(
        SCALE + "emit(known(10**25, u=10**22) * 10**10)\nemit(sum([result(i) for i in range(20)]))"
    )
    assert pd.read_json(io.StringIO(printed), lines=True)["expression"][0] == "(cell - tare) * span"
    log = tmp_path / "log.jsonl"
    log.write_text(printed)
    assert cli("validate", log).status == 0
    log.write_bytes(signed(json.loads(printed.splitlines()[0]) | {"mean": 999}) + b"\n")
    assert cli("validate", log).status == 1
