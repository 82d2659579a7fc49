"""`export`, read back with the csv module and with InfluxDB."""

import csv
import io
import json
import re
from datetime import datetime, timezone
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import pytest

from cosure import AngleMeter, LevelMeter, Meter, emit
from cosure.formula import known
from cosure_host import CosureError, Record, export
from streams import free_ports, items_in, line, pipe_in, program, serving, streamed
from support import LOG_V1, ROOT

NOON = "2026-03-01T12:00:00.250+01:00"
NAMES = ["007", "=1+1", "1e3", "true", "a b,c=d", 'say "x"', "°C µ 上", "x\\y", "#1", "", "a;@b", "-"]
FIGURES = "mean u U k p dof n rejected missed std u_noise u_wander low high linear period seq"
PASSWORD = "s/e@c?r#t"
LOGIN = f"u=me&p={PASSWORD}&"
INFLUX = """
reporting-enabled = false
bind-address = "127.0.0.1:{inner}"
[meta]
dir = "meta"
[data]
dir = "data"
wal-dir = "wal"
[monitor]
store-enabled = false
[http]
auth-enabled = true
max-body-size = 200_000
bind-address = "127.0.0.1:{port}"
"""


def exported(log, form):
    out = io.BytesIO()
    done = export(io.BytesIO(log), out, form)
    return out.getvalue(), done


def every_kind():
    """Format 1, then a meter, a level, an angle and a formula as the board sends them."""
    readings = [358.5, 1.0, 359.0, 2.5, None]
    meters = Meter(name="plain", u_wander=0.1), LevelMeter(name="level"), AngleMeter(name="heading")
    records = [streamed(meter, readings) for meter in meters]
    records.append(emitted((meters[0].result() * known(2, u=0.1)).named("twice", "g")))
    later = (line(seq, record, board="aa", time=NOON) for seq, record in enumerate(records))
    return LOG_V1.read_bytes() + b"".join(later)


def table(log):
    return list(csv.DictReader(io.StringIO(exported(log, "csv")[0].decode())))


def records_of(log):
    return [item for item in items_in(log) if isinstance(item, Record)]


def assert_same_figures(row, record):
    """`row` has the record's figures to the last bit, and is empty where the record is."""
    for key in FIGURES.split():
        cell = row.get("U_expanded" if key == "U" else key)
        if key in record or not record.is_formula or not key.startswith("u_"):
            assert (None if cell in ("", None) else float(cell)) == record.get(key), key
    assert row["flags"].split() == record["flags"]


def test_csv_has_every_record_and_columns_that_differ_by_more_than_case():
    log = every_kind()
    rows = table(log)
    assert len({column.lower() for column in rows[0]}) == len(rows[0])
    assert [row["kind"] for row in rows[-4:]] == ["meter", "level", "angle", "formula"]
    for row, record in zip(rows, records_of(log), strict=True):
        assert_same_figures(row, record)
        assert (row["time"], row["name"], row["unit"]) == (record["time"], record["name"], record["unit"])


def emitted(result):
    lines = []
    emit(result, lines.append)
    return json.loads(lines[0])


def test_a_formula_has_its_budget_by_kind():
    meter = Meter(step=1, tolerance=0.3, u_wander=0.2)
    for reading in 9, 11, 10, 10, 12, 8, 10, 9, 11, 10:
        meter.add(reading)
    volts = meter.result()
    record = emitted((volts * known(-2, u=0.01)).named("power", "W"))
    (row,) = table(line(0, record))
    terms = {kind: 2 * u for kind, u in volts.budget().items()} | {"calibration": 10 * 0.01}
    assert {kind: float(row[f"u_{kind}"]) for kind in terms} == pytest.approx(terms)
    assert (row["n"], row["std"]) == ("", "")
    (row,) = table(line(0, record, inputs=[{"name": "what no board sends"}]))
    assert (row["mean"], row["u_noise"]) == ("-20.0", "")


def test_an_interval_that_is_withheld_is_empty_and_its_flag_says_why():
    (row,) = table(line(0, emitted(known(0.001, u=0.1) ** 2)))
    assert [row[key] for key in ("mean", "U_expanded", "k", "flags")] == ["1e-06", "", "", "nonlinear"]


def test_names_stay_text_in_a_spreadsheet():
    rows = table(b"".join(line(seq, name=name, mean=-1.5) for seq, name in enumerate([*NAMES, "a\r\nb"])))
    guarded = ["'007", "'=1+1", "'1e3", "'true", *NAMES[4:10], "a;'@b", "'-", "a\\r\\nb"]
    assert [row["name"] for row in rows] == guarded
    assert {row["mean"] for row in rows} == {"-1.5"}


def test_the_clock_of_a_board_is_used_only_if_it_was_set():
    since_1970 = int(datetime(2025, 6, 1, tzinfo=timezone.utc).timestamp() * 1000)
    starts = [since_1970, since_1970 - 946_684_800_000, 1_609_459_260_000, 5000, None]
    log = b"".join(line(seq, start_ms=start, duration_ms=1500) for seq, start in enumerate(starts))
    assert [(row["time"], row["clock"]) for row in table(log)] == [
        *[("2025-06-01T00:00:01.500+00:00", "board")] * 2,
        *[("", "none")] * 3,
    ]


def test_the_command_says_what_it_left_out(cli, tmp_path, monkeypatch):
    log = line(0, unit="°C", time=NOON) * 2 + line(1).replace(b'"n":', b'"n":1') + line(2)
    pipe_in(monkeypatch, log)
    shown = cli("export", "-", "--format", "csv", "--out", tmp_path / "out.csv")
    assert (shown.status, shown.out) == (0, "")
    assert shown.err.splitlines() == [
        "records left out: 1 damaged, 1 repeated; 'cosure validate' lists them",
        "records with no time: 1; the cell is empty",
    ]
    assert (tmp_path / "out.csv").read_bytes() == b"\xef\xbb\xbf" + exported(log, "csv")[0]


@pytest.fixture(scope="module")
def influx(tmp_path_factory):
    """Load a log into a new database of an InfluxDB of our own, and give back its points."""
    folder, (port, inner) = tmp_path_factory.mktemp("influx"), free_ports(2)
    (folder / "conf").write_text(INFLUX.format(port=port, inner=inner))

    def ask(path, body=b"", **query):
        url = f"http://127.0.0.1:{port}/{path}?{urlencode({'db': 'test', 'u': 'me', 'p': PASSWORD, **query})}"
        with build_opener(ProxyHandler({})).open(url, body, timeout=60) as answer:
            return json.loads(answer.read() or "null")

    def load(log, times=1, query="SELECT * FROM cosure"):
        ask("query", q="DROP DATABASE test; CREATE DATABASE test")
        for _ in range(times):
            export(io.BytesIO(log), load.url, "influx")
        (series,) = ask("query", q=query, epoch="ns")["results"][0]["series"]
        return [dict(zip(series["columns"], values, strict=True)) for values in series["values"]]

    load.url = f"http://127.0.0.1:{port}/write?{LOGIN}db=test"
    with (
        serving([program("influxd"), "-config", "conf"], port, cwd=folder),
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setenv("no_proxy", "*")
        ask("query", q=f"CREATE USER me WITH PASSWORD '{PASSWORD}' WITH ALL PRIVILEGES")
        ask("query", q="CREATE DATABASE test")
        yield load


def test_influx_takes_every_record(influx):
    log = every_kind()
    points = {(point["boot"], point["seq"]): point for point in influx(log, times=2)}
    assert len(points) == len(records_of(log)) == len(influx(log, times=2))
    for record in records_of(log):
        point = points[record["boot"], record["seq"]]
        assert_same_figures(point, record)
        assert (point["name"], point["unit"] or "") == (record["name"], record["unit"])
        assert point["time"] // 10**6 == round(datetime.fromisoformat(record["time"]).timestamp() * 1000)


def test_a_log_that_is_too_long_for_one_request_is_loaded_whole_or_refused_aloud(
    influx, cli, tmp_path, monkeypatch
):
    (path := tmp_path / "log").write_bytes(log := b"".join(map(line, range(750))))
    refused = cli("export", path, "--format", "influx", "--out", influx.url)
    assert (refused.status, "after 0 points: 413" in refused.err) == (2, True)
    monkeypatch.setattr("cosure_host._export.influx._POINTS_A_REQUEST", 100)
    assert [point["seq"] for point in influx(log)] == list(range(750))


def test_what_a_server_refuses_is_an_error(influx, cli):
    shown = cli("export", LOG_V1, "--format", "influx", "--out", influx.url + "x")
    assert (shown.status, "404 database not found" in shown.err) == (2, True)


def test_influx_1_takes_a_password_in_either_place(influx, monkeypatch):
    bare = influx.url.replace(LOGIN, "")
    monkeypatch.setenv("INFLUX_TOKEN", "of-another-server")
    for url in (
        bare.replace("//", "//me:s/e@c?r#t@"),
        bare.replace("//", "//me:s%2Fe%40c%3Fr%23t@"),
        influx.url,
    ):
        assert export(LOG_V1, url, "influx").rows == 11
    with pytest.raises(CosureError, match="401 authorization failed"):
        export(LOG_V1, bare + "&u=me&p=wrong", "influx")


def test_the_query_of_the_guide(influx):
    (query,) = re.findall(r"```sql\n(.*)\n```", (ROOT / "docs" / "guides" / "logs.md").read_text("utf-8"))
    points = influx(line(0, name="gp26", mean=1.5, U=0.25) + line(1), query=query)
    assert [(point["mean"], point["U_expanded"]) for point in points] == [(1.5, 0.25)]


def test_influx_keeps_names_as_text(influx):
    spelled = {"ends\\": "ends\\x5c", "a\\,b\\ c": "a\\x5c,b\\x5c c", "a\nb": "a\\nb", '"': '"'}
    names = [*NAMES, *spelled]
    points = influx(b"".join(line(seq, name=name, flags=[name]) for seq, name in enumerate(names)))
    points.sort(key=lambda point: point["seq"])
    assert [point["name"] or "" for point in points] == [*NAMES, *spelled.values()]
    assert [point["flags"] for point in points] == [name.replace("\n", "\\n") for name in names]


def test_influx_keeps_records_of_one_time_or_none_whether_their_numbers_are_whole_or_not(influx):
    means = [1, 1.5, None, 10**30, 2]
    log = b"".join(
        line(0, board="aa", boot=boot + 10 * bool(time), mean=mean, dof=mean, time=time)
        for boot, mean in enumerate(means)
        for time in (NOON, None)
    )
    assert [point["mean"] for point in influx(log)] == [1, 1.5, None, 1e30, 2] * 2
