"""No command destroys a file: the rule, as `export` and `read` follow it."""

import io
import os
import stat
import subprocess
import zipfile

import pytest

from cosure_host import CosureError, export, read_log
from cosure_host._export import entry
from streams import COSURE, line, pipe_in
from support import LOG_V1


def workbook():
    with zipfile.ZipFile(data := io.BytesIO(), "w") as book:
        book.writestr("xl/sharedStrings.xml", b'<si><t xml:space="preserve">' + line(0))
    return data.getvalue()


OTHERS = {
    "table": b"time,volts\r\n0,1.5\r\n",
    "table in UTF-16": "time\tvolts\r\n0\t1.5\r\n".encode("utf-16"),
    "workbook": workbook(),
    "program": b"SAMPLE = '" + line(0).rstrip() + b"'\n",
    "another program's log": b'{"event":"click","x":3}\n',
    "zeros": bytes(64),
}
HEADER_0_3 = (
    "time,clock,board,name,unit,mean,U_expanded,u,k,p,dof,flags,n,rejected,missed,error,kind,method,min,max,"
    "range,std,n_eff,half_width,U_single,u_noise,u_resolution,u_tolerance,u_calibration,u_wander,low,high,"
    "linear,linear_low,linear_high,alpha,period,boot,seq,source,window,start_ms,duration_ms,period_ms,slope,"
    "U_slope,unsent"
)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.mark.parametrize("content", OTHERS.values(), ids=OTHERS)
@pytest.mark.parametrize("command", [("export", LOG_V1), ("read", "--port", "-")], ids=["export", "read"])
def test_another_file_is_replaced_only_by_force(command, content, out, cli, monkeypatch):
    out.write_bytes(content)
    pipe_in(monkeypatch, log := line(0, time="2026-01-02T03:04:05.678+01:00"))
    shown = cli(*command, "--out", out)
    assert (shown.status, "--force" in shown.err, out.read_bytes()) == (2, True, content)
    assert cli(*command, "--out", out, "--force").status == 0
    pipe_in(monkeypatch, log)
    assert out.read_bytes().decode("utf-8-sig") == cli(*command, "--out", "-").out


def test_an_export_replaces_an_earlier_one_and_keeps_its_mode_and_links(out, tmp_path):
    (link := tmp_path / "link").symlink_to(out)
    out.touch()
    out.chmod(0o640)
    for form, start in ("csv", "\ufefftime,"), ("influx", "cosure,"), ("csv", "\ufefftime,"):
        export(LOG_V1, link, form)
        assert out.read_text("utf-8").startswith(start)
    assert (stat.S_IMODE(out.stat().st_mode), link.is_symlink()) == (0o640, True)


def test_an_export_of_0_3_is_known_unless_a_column_was_added(out):
    out.write_bytes(f"\ufeff{HEADER_0_3}\r\n".encode())
    assert export(LOG_V1, out).rows == 11
    out.write_bytes(f"\ufeff{HEADER_0_3},my notes\r\n".encode())
    with pytest.raises(CosureError, match="--force"):
        export(LOG_V1, out)


@pytest.mark.parametrize("earlier", [True, False])
def test_an_export_that_is_interrupted_leaves_all_as_it_was(earlier, out, cli, monkeypatch):
    if earlier:
        export(LOG_V1, out, "influx")
    before = {path: path.read_bytes() for path in out.parent.iterdir()}

    def interrupted(rows):
        yield "x" * 100_000
        raise KeyboardInterrupt

    monkeypatch.setattr(entry, "csv_lines", interrupted)
    assert cli("export", LOG_V1, "--out", out).status == 130
    assert {path: path.read_bytes() for path in out.parent.iterdir()} == before


def test_not_even_force_writes_over_the_input(out, cli, tmp_path):
    out.write_bytes(line(0))
    os.link(out, tmp_path / "alias")
    assert "is being read" in cli("export", out, "--out", tmp_path / "alias", "--force").err
    for command in ["export", "-"], ["read", "--port", "-"]:
        with out.open("rb") as file:
            words = [*COSURE, *command, "--out", out, "--force"]
            assert b"is being read" in subprocess.run(words, stdin=file, stderr=subprocess.PIPE).stderr
    with out.open("ab") as file:
        assert (
            subprocess.run([*COSURE, "export", out], stdout=file, stderr=subprocess.DEVNULL).returncode == 2
        )
    assert out.read_bytes() == line(0)


def test_a_failure_touches_no_file(out, cli, tmp_path):
    out.write_text("21.5\n")
    (tmp_path / "empty").touch()
    assert "no record to export" in cli("export", tmp_path / "empty", "--out", out, "--force").err
    assert cli("read", "--port", tmp_path / "no port", "--out", out, "--force").status == 2
    for path in tmp_path, tmp_path / "no folder" / "out", f"{tmp_path}/new/":
        assert "give a file in a folder that exists" in cli("export", LOG_V1, "--out", path, "--force").err
    with pytest.raises(CosureError, match="csv or influx, not 'xlsx'"):
        export(LOG_V1, out, "xlsx", force=True)
    assert out.read_text() == "21.5\n"


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this platform has no named pipes")
def test_a_named_pipe_is_written_to_and_stays(out):
    os.mkfifo(out)
    far = os.open(out, os.O_RDONLY | os.O_NONBLOCK)
    export(io.BytesIO(line(0)), out)
    assert (os.read(far, 5), out.is_fifo()) == (b"time,", True)
    os.close(far)


@pytest.mark.parametrize(
    "before",
    [
        b"\r\n",
        line(0)[:50],
        b"MPY: soft reboot\r\n\x8e\x00>>> " + line(0),
        b'{"event":"disconnected","message":"port has gone","time":"2026-01-02T03:04:05.678+01:00"}\n',
        LOG_V1.read_bytes(),
    ],
    ids=["blank", "cut", "terminal", "note", "format 1"],
)
def test_a_log_is_appended_to_even_with_force(before, out, cli, monkeypatch):
    out.write_bytes(before)
    pipe_in(monkeypatch, line(1))
    assert cli("read", "--port", "-", "--out", out, "--force").status == 0
    assert out.read_bytes().startswith(before)
    assert list(read_log(out))[-1][1]["seq"] == 1
