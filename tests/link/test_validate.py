"""`validate`, the parser under fuzzing, and the logs of each format that every release must open."""

import csv
import io
import itertools
import json
import math
import re
import zlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from cosure_host import Record, analyze_file, read_log, validate
from cosure_host._boards.live import Decoder
from cosure_host._maths.meter import factors
from cosure_host._maths.meter.replay import replay
from cosure_host._maths.meter.windows import Memory, flag_names
from cosure_host._records import alike, progress
from streams import pipe_in
from support import LOG_V1, LOG_V2, record_of, records_in, signed

RECORDS = [item for _, item in read_log(LOG_V1) if isinstance(item, Record)]
RECORDS_2 = [item for _, item in read_log(LOG_V2) if isinstance(item, Record)]
LOG_V3 = LOG_V2.with_name("format-3.jsonl")
RECORDS_3 = [item for _, item in read_log(LOG_V3) if isinstance(item, Record)]
LOG_V4 = LOG_V2.with_name("format-4.jsonl")
RECORDS_4 = [item for _, item in read_log(LOG_V4) if isinstance(item, Record)]
# What the user chose or the board counted, and no arithmetic gave.
GIVEN = """cosure boot seq bits source window period_ms name unit p method independent scale offset
step_found jitter limits tolerance rel_tolerance u_cal alpha raw crc time
board start_ms duration_ms missed error rails despike wander period moving learned unsent"""
# What rests on the noise term, for which older formats had other rules.
LEFT_ALONE = "step flags u_noise n_eff dof low high linear_low linear_high slope U_slope"


def check(*lines):
    return validate(io.BytesIO(b"\n".join(lines)))


def test_the_log_of_format_1_opens_whole():
    validation = validate(LOG_V1)
    assert validation.passed
    assert len(validation.checks) == LOG_V1.read_text().count('{"cosure":1') == 11
    assert {check.basis for check in validation.checks} == {"raw readings", "statistics"}
    assert {record["bits"] for record in RECORDS} == {22, 53}
    assert [found.result.n for found in analyze_file(LOG_V1, column="vbat")] == [70]
    first = RECORDS[0]
    assert first["mean"] == pytest.approx(sum(first.raw()) / 70 * 3.3 / 65535, rel=1e-14)


def test_the_log_of_format_2_opens_whole():
    validation = validate(LOG_V2)
    assert (validation.passed, len(validation.checks)) == (True, 14)
    assert {(record["bits"], record["board"] is None) for record in RECORDS_2} == {(53, True), (24, False)}
    cells = [record for record in RECORDS_2 if record["name"] == "cell"]
    for record, found in zip(cells, analyze_file(LOG_V2, column="cell"), strict=True):
        clean = [x for x in record.raw() if x != 8388607]
        assert record["mean"] == pytest.approx(found.result.mean) == sum(clean) / len(clean)


def test_the_log_of_format_3_opens_whole(cli, monkeypatch):
    validation = validate(LOG_V3)
    assert (validation.passed, len(validation.checks)) == (True, 40)
    assert {(record["cosure"], record["bits"]) for record in RECORDS_3} == {(3, 53), (3, 24)}
    assert {found.result.name for found in analyze_file(LOG_V3)} == {"cell", "tank", "vane", "rssi", "volume"}
    assert "stuck" in analyze_file(LOG_V3, column="cell")[0].result.flags
    tank = RECORDS_3[1]
    line = np.polyfit(np.linspace(0, tank["duration_ms"] / 1000, 40, endpoint=False), tank.raw(), 1)
    assert abs(tank["slope"] - line[0]) < tank["U_slope"] / 3
    pipe_in(monkeypatch, tank.line)
    assert re.search(r"95 %  slope \(-[23]\.\d+ ± 0\.\d+\) cm/s  \(n = 40", cli("read", "--port", "-").out)
    rows = list(csv.DictReader(io.StringIO(cli("export", LOG_V3).out)))
    assert list(rows[0])[-4:] == ["period_ms", "slope", "U_slope", "unsent"]
    assert (float(rows[1]["slope"]), float(rows[1]["U_slope"])) == (tank["slope"], tank["U_slope"])
    assert [row["unsent"] for row in rows if row["unsent"]] == ["OSError: 28"] * 2


def test_the_log_of_format_4_opens_whole_and_in_pandas():
    validation = validate(LOG_V4)
    assert (validation.passed, len(validation.checks), validation.left_alone) == (True, 48, {})
    assert {(record["cosure"], record["bits"]) for record in RECORDS_4} == {(4, 53), (4, 24)}
    table = pd.read_json(LOG_V4, lines=True, precise_float=True)
    assert list(table["mean"]) == [record["mean"] for record in RECORDS_4]


def test_the_verdict_says_how_far_the_records_were_checked(cli, tmp_path):
    lines = [record.line for record in RECORDS_4[:6] + RECORDS_4[8:24]]
    (tmp_path / "log").write_bytes(LOG_V1.read_bytes() + b"\n".join(lines))
    shown = cli("validate", tmp_path / "log")
    counts = dict(re.findall(r"(?m)^  (\d+) (\w+ \w+ \w+ \w+)", shown.out))
    assert (shown.status, counts["1"]) == (0, "recomputed from the formula")
    assert (counts["2"], counts["11"]) == ("could not be chained", "of an older format")


@pytest.mark.parametrize("at", [12, 13, 36, 37])
def test_what_was_learned_enters_the_check(at):
    """A steady meter and a moving one, in both precisions."""
    memory = Memory(*RECORDS_4[at]["learned"])
    wider = memory._replace(**{key: 1.002 * getattr(memory, key) for key in ("between", "within", "scatter")})
    for learned in wider, None:
        (found,) = check(signed({**RECORDS_4[at], "learned": learned})).checks
        assert "u_noise" in {each.field for each in found.mismatches}


@pytest.mark.parametrize("key", Memory._fields)
@pytest.mark.parametrize("at", [4, 5, 16, 19, 28, 29, 43])
def test_what_was_learned_must_follow_from_the_record_before(at, key):
    memory = Memory(*RECORDS_4[at]["learned"])
    forged = memory._replace(**{key: 1.001 * (getattr(memory, key) or 1)})
    lines = [record.line for record in RECORDS_4[:at]] + [signed({**RECORDS_4[at], "learned": forged})]
    named = {each.field for found in check(*lines).checks for each in found.mismatches}
    assert f"the next record's learned {key}" in named


def test_a_meter_that_sleeps_between_its_records_is_chained_too(mpy):
    program = """
from cosure import Meter, emit
saved = Meter(learn=True).save()
for window in range(9):
    m = Meter(learn=True)
    m.load(saved)
    m.extend([i * i * 75 % 257 / 7 for i in range(30 * window, 30 * window + 30)])
    if window != 4:
        emit(m.result())
    m.reset()
    saved = m.save()
"""
    validation = check(*(record.line for record in records_in(mpy.run(program))))
    assert validation.passed
    assert [each.noise for each in validation.checks] == ["checked"] * 4 + ["unchained"] + ["checked"] * 3


def test_both_formats_in_one_log(tmp_path):
    (tmp_path / "log").write_bytes(LOG_V1.read_bytes() + LOG_V2.read_bytes())
    validation = validate(tmp_path / "log")
    assert (validation.passed, len(validation.checks)) == (True, 25)
    assert [found.result.n for found in analyze_file(tmp_path / "log", column="vbat")] == [70] * 3
    assert analyze_file(LOG_V1)[0].result.name == "vbat"


def changes(record):
    """Each computed number of the record, a little wrong; the sums by more, as floats blur them."""
    for key, value in record.items():
        if key in GIVEN.split() or (record["cosure"] < 4 and key in LEFT_ALONE.split()):
            continue
        if key == "flags":
            yield key, value[1:] if value else ["correlated"]
        elif isinstance(value, list):
            big = max(map(abs, value)) // 20 + 1
            yield from ((key, [x + big * (i == slot) for i, x in enumerate(value)]) for slot in range(16))
        elif value is None:
            yield key, 1.0
        elif isinstance(value, int):
            yield key, value + abs(value) // 50 + 1
        else:
            yield key, value * 1.003 or 0.01
            yield key, None if key not in ("lowest", "highest", "step") else value - 1


SAMPLES = RECORDS[:4] + RECORDS_2[:5] + RECORDS_3[33:38]
SAMPLES += [record for record in RECORDS_4[14:24] + RECORDS_4[38:] if record["name"] != "room"]


@pytest.mark.parametrize("record", [r for r in SAMPLES if "raw" in r and r["n"] > 1], ids=lambda r: r["name"])
def test_each_computed_number_is_checked(record):
    assert check(signed(record)).passed
    wrong = list(changes(record))
    validation = check(
        *(signed({**record, "seq": seq, key: value}) for seq, (key, value) in enumerate(wrong))
    )
    assert len(wrong) > 40
    for (key, _), found in zip(wrong, validation.checks, strict=True):
        named = {mismatch.field for mismatch in found.mismatches}
        assert named, key
        assert key in named or key in ("k", "exponent", "linear_exponent"), (key, named)


def test_a_changed_reading_is_caught_and_the_record_named(cli, tmp_path):
    raw = [RECORDS[0]["raw"][0], RECORDS[0]["raw"][1] + 1, *RECORDS[0]["raw"][2:]]
    (tmp_path / "log").write_bytes(b"boot text\n" + signed({**RECORDS[0], "raw": raw}))
    shown = cli("validate", tmp_path / "log")
    assert shown.status == 1
    assert "line 2, record 0 (vbat): mean is " in shown.out
    assert "its readings give" in shown.out


def test_a_wrong_record_among_thousands_is_found_and_no_other(monkeypatch):
    monkeypatch.setattr(alike, "_MOST_ALIKE", 300_000)
    monkeypatch.setattr(alike, "_MOST_WAITING", 400_000)
    wrong = {7: {"U": 1.0}, 701: {"squares": 0}, 702: {"batches": [1]}, 1999: {"std": 1.0}}
    kinds = [{key: value for key, value in record.items() if key != "raw"} for record in RECORDS_2[:2]]
    validation = check(*(signed(kinds[seq % 2] | {"seq": seq} | wrong.get(seq, {})) for seq in range(2000)))
    assert [each.seq for each in validation.checks] == list(range(2000))
    assert {each.seq: each.mismatches[0].field for each in validation.checks if each.mismatches} == {
        seq: next(iter(fields)) for seq, fields in wrong.items()
    }


@pytest.mark.parametrize(
    "spelling", [b'"U":1e999', b'"U":NaN', b'"U":1,"more":[{"x":-1e999}]', b'"U":1}{"x":1']
)
def test_what_is_not_json_is_refused(spelling):
    body = signed({**RECORDS[0], "U": 7}).rpartition(b',"crc"')[0].replace(b'"U":7', spelling)
    (fault,) = check(b'%s,"crc":"%08x"}' % (body, zlib.crc32(body))).faults
    assert "not JSON" in fault


@pytest.mark.parametrize("p", [0.5, 0.95, 0.999])
def test_factors_of_many_windows(p):
    dof, ratio = np.geomspace(1, 1e7, 200), np.geomspace(1e-8, 1e11, 200)
    assert factors.students(p, dof) == pytest.approx(stats.t.ppf((1 + p) / 2, dof), rel=1e-8)
    widths = factors.normal_uniform_half_widths(p, np.full(200, 2.0), 2 * ratio)
    for width, half in zip(2 * ratio[65:105:5], widths[65:105:5], strict=True):
        inside = integrate.quad(stats.norm(0, 2).cdf, half - width, half + width)[0] / (2 * width)
        assert 2 * inside - 1 == pytest.approx(p, abs=1e-6)
    assert widths[[0, -1]] == pytest.approx([2 * stats.norm.ppf((1 + p) / 2), p * 2e11])


@pytest.mark.parametrize("command", ["validate", "analyze", "export"])
def test_a_long_log_has_a_progress_bar_at_a_terminal_only(command, cli, monkeypatch):
    monkeypatch.setattr(progress, "LEAST_BYTES", 1000)
    plain = cli(command, LOG_V2)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    shown = cli(command, LOG_V2)
    assert ("reading the log" in plain.err, shown.out) == (False, plain.out)
    assert re.search(r"reading the log.*#\] +100%", shown.err)


def test_without_raw_readings_the_statistics_are_used(cli, tmp_path):
    record = next(record for record in RECORDS if "raw" not in record)
    (tmp_path / "log").write_bytes(signed({**record, "std": record["std"] * 1.0001}))
    one, verdict = map(json.loads, cli("validate", tmp_path / "log", "--json").out.splitlines())
    assert (one["basis"], [each["field"] for each in one["mismatches"]]) == ("statistics", ["std"])
    assert verdict["passed"] is False


@pytest.mark.parametrize("content", [b"", b"hello\n21.5\n", b'{"event":"gap"}\n'])
def test_nothing_to_check_is_no_pass(cli, tmp_path, content):
    (tmp_path / "log").write_bytes(content)
    shown = cli("validate", tmp_path / "log")
    assert (shown.status, "no record to check" in shown.out) == (1, True)


def test_a_missing_log(cli, tmp_path):
    shown = cli("validate", tmp_path / "none")
    assert (shown.status, "cannot read" in shown.err) == (2, True)


def test_a_wrong_checksum_fails_and_a_line_cut_short_is_a_note():
    first, second = RECORDS[0].line, RECORDS[1].line
    assert check(first, second.replace(b'"n":', b'"n":1')).faults == [
        "line 2: a record is dropped: its checksum is wrong"
    ]
    cut = check(first, second[:400])
    assert (cut.passed, cut.notes) == (True, ["line 2: a record is dropped: it is incomplete"])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_log_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "log").write_text(LOG_V1.read_text(), encoding=encoding, newline="\r\n")
    assert len(validate(tmp_path / "log").checks) == len(RECORDS)


EVERY_KIND = """
from random import choice, random, seed
from cosure import AngleMeter, LevelMeter, Meter, run
seed({seed})
for _ in range({count}):
    state = [0.0]
    pole, spread, base = choice([0, 0, 0.5, 0.99]), choice([0, 0.2, 1, 9, 250]), choice([0, -70, 100.1])
    form = choice([round, float, lambda x: round(x) if random() < 0.5 else x,
        lambda x: x if random() < 0.9 else None, lambda x: round(x) if random() < 0.95 else 180])
    def read():
        state[0] = pole * state[0] + spread * (random() - 0.5)
        return form(base + state[0])
    kind = choice([Meter, Meter, LevelMeter, AngleMeter])
    meter = kind(
        scale=choice([1, -0.3]), offset=choice([0, 30.03]), step=choice([None, None, 0, 0.5]),
        limits=choice([None, None, (base - 1, base + 2)]), tolerance=choice([0, 0, 0.01]),
        rel_tolerance=choice([0, 0, 0.001]), u_cal=choice([0, 0, 0.2]), u_wander=choice([0, 0, 0.1]),
        despike=choice([False, True]), rails=None if kind is AngleMeter else choice([None, (base - 3, 180)]))
    run((read, meter), choice([1, 2, 3, 9, 30, 50, 300]), 0, True, 1, choice([0.5, 0.95, 0.999]),
        choice(["cos2", "cos2", "student", "cos2-std", "cos2-range"]), choice([False, False, True]))
"""


STREAMS = """
from math import exp, sin
from random import choice, random, seed
from cosure import AngleMeter, LevelMeter, Meter, run
seed({seed})
for number in range({count}):
    n, spread, base = choice([9, 16, 30, 30, 50, 130]), choice([0, 0.3, 3, 3, 40]), choice([0, -70, 100.1])
    pole, form, holes = choice([0, 0, 0.5, 0.95]), choice([round, float]), choice([0, 0, 0.05])
    path = choice([lambda t: 0, lambda t: 0, lambda t: 9 * t, lambda t: 30 * sin(2 * t),
        lambda t: 100 * exp(-t / 3), lambda t: 20 * int(t / 1.3), lambda t: 5 * sin(9.4 * t)])
    frozen, thawed, louder = choice([99, 7.3, 6.1]), choice([99, 8.7]), choice([1, 1, 5, 0.2])
    state = [0, 0.0, 0]
    def read():
        t = state[0] / n
        state[0] += 1
        state[1] = pole * state[1] + spread * (random() - 0.5) * (louder if t > 7 else 1)
        if not frozen < t < thawed:
            state[2] = form(base + path(t) + state[1])
        return None if random() < holes else state[2]
    kind = choice([Meter, Meter, Meter, LevelMeter, AngleMeter])
    meter = kind(
        name=str(number), moving=choice([False, True]), scale=choice([1, -0.3]),
        step=choice([None, None, 0, 0.5]), tolerance=choice([0, 0, 0.01]),
        rel_tolerance=choice([0, 0, 0.001]), u_wander=choice([0, 0, 0.1]),
        despike=choice([False, False, True]),
        rails=None if kind is AngleMeter else choice([None, (base - 1, 180)]))
    run((read, meter), n, 0, True, 11, choice([0.95, 0.99]), choice(["cos2"] * 5 + ["student", "cos2-std"]),
        choice([False] * 7 + [True]))
"""


def test_right_records_of_every_kind_pass(mpy):
    records = records_in(mpy.run(EVERY_KIND.format(seed=1, count=200)))
    validation = check(*(record.line for record in records))
    assert len(validation.checks) == 200
    assert [check for check in validation.checks if check.mismatches] == []


def test_right_streams_of_every_kind_pass_and_can_be_replayed(mpy):
    records = records_in(mpy.run(STREAMS.format(seed=1, count=20)))
    validation = check(*(record.line for record in records))
    assert (validation.passed, len(validation.checks), validation.left_alone) == (True, 220, {})
    assert {"stuck", "unsettled"} <= {flag for record in records for flag in record["flags"]}
    for _, (first, *rest) in itertools.groupby(records, lambda record: record["name"]):
        sent, rule = [first, *rest], {key: first.get(key) for key in ("p", "method", "independent", "alpha")}
        if first["bits"] == 53:
            course = replay([np.array(record.raw(), object) for record in sent], first.settings(), **rule)
            assert list(map(flag_names, course.flags.tolist())) == [record["flags"] for record in sent]
            stated = np.array([record["U"] for record in sent], float)
            assert stated == pytest.approx(course.U, rel=1e-3, nan_ok=True)


def test_records_of_every_kind_can_be_analysed(unix, cli, tmp_path):
    for record in records_in(unix.run(EVERY_KIND.format(seed=2, count=60))):
        (tmp_path / "log").write_bytes(record.line)
        assert json.loads(cli("analyze", tmp_path / "log", "--json").out)["n"] == record["n"]


def test_the_largest_p_as_a_pico_rounds_it(unix, tmp_path):
    record = record_of(unix, [3, 9, 4, 1], options="0.999")
    (tmp_path / "log").write_bytes(signed({**record, "bits": 24}))
    assert validate(tmp_path / "log").passed
    assert pytest.approx(record["U"], rel=1e-3) == analyze_file(tmp_path / "log")[0].result.U


SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3)
EXTREMES = st.sampled_from([0, -1, 10**400, -(10**400), 1e308, -1e308, 5e-324, math.nan, 2**62])
VALUES = SCALARS | EXTREMES | st.lists(SCALARS | EXTREMES, max_size=17) | st.just({})


@settings(max_examples=300)
@given(st.sampled_from(RECORDS + RECORDS_2 + RECORDS_3[12:20] + RECORDS_4[12:23]), st.data())
def test_no_field_of_a_signed_record_can_cause_a_traceback(record, data):
    fields = {
        **record,
        **data.draw(st.dictionaries(st.sampled_from([*record, "raw"]), VALUES, min_size=1, max_size=3)),
    }
    fields.pop(data.draw(st.sampled_from(["time"] * 200 + list(fields))), None)
    validation = check(signed(fields))
    notes = [note for note in validation.notes if "not sent" not in note]
    assert len(validation.checks) + len(validation.faults) + len(notes) == 1
    for _, item in read_log(io.BytesIO(signed(fields))):
        assert not isinstance(item, Record) or str(item.result())


@settings(max_examples=300)
@given(
    st.lists(st.tuples(st.integers(0, 6000), st.integers(0, 40), st.binary(max_size=9)), max_size=6),
    st.integers(1, 999),
)
def test_a_hurt_stream_gives_only_records_that_were_sent(hurts, chunk):
    sent = [record.line for record in RECORDS[:4]]
    stream = bytearray(b"\r\n".join(sent) + b"\r\n")
    for at, length, junk in hurts:
        stream[at : at + length] = junk
    decoder = Decoder()
    items = [
        item for at in range(0, len(stream), chunk) for item in decoder.feed(bytes(stream[at : at + chunk]))
    ]
    received = [item.line for item in [*items, *decoder.hang_up()] if isinstance(item, Record)]
    assert received == [line for line in sent if line in stream]
