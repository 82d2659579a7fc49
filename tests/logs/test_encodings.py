"""Logs that shells and other tools have saved, appended to or written anew."""

import itertools
import json
import subprocess
from contextlib import closing

import pytest

from cosure_host import Event, Record, analyze_file, read, read_log, validate
from cosure_host._records import records
from cosure_host._records.log_writer import LogWriter
from streams import GOOD, items_in, line, pipe_in, program
from support import LOG_V1

FORMS = [(mark, name) for name in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le") for mark in ("", "\ufeff")]


def saved(form, *numbers):
    """The windows are copies of one, so they are not numbered as neighbours that have learned from it."""
    mark, encoding = form
    return (mark + "".join(line(seq, window=2 * seq).decode() for seq in numbers)).encode(encoding)


def test_any_encoding_may_follow_any_other():
    for first, second in itertools.product(FORMS, repeat=2):
        found = items_in(saved(first, 0, 1), saved(second, 2, 3), saved(first, 4))
        assert [item["seq"] for item in found] == [0, 1, 2, 3, 4], (first, second)


@pytest.mark.parametrize("forms", [(FORMS[3], FORMS[0]), (FORMS[0], FORMS[2]), (FORMS[7], FORMS[1])])
def test_no_command_loses_a_record_of_a_mixed_log(forms, tmp_path, monkeypatch):
    log = tmp_path / "log"
    log.write_bytes(saved(forms[0], 0, 1) + saved(forms[1], 2, 3))
    checked = validate(log)
    assert (checked.passed, [check.line for check in checked.checks]) == (True, [1, 2, 3, 4])
    assert [found.result.n for found in analyze_file(log)] == [4 * GOOD["n"]]
    pipe_in(monkeypatch, log.read_bytes())
    assert [item["seq"] for item in read("-")] == [0, 1, 2, 3]


def test_notes_and_prints_in_utf_16():
    text = '\ufeffat 21 °C\r\n{"event":"gap"}\r\n' + line(0).decode()
    printed, note, record = items_in(text.encode("utf-16-le"))
    assert (printed, note.kind, record["seq"]) == (Event("text", "at 21 °C"), "note", 0)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_prints_are_decoded_as_files_of_readings_are(encoding):
    printed, record = items_in("5 µA ± 1 €\n".encode(encoding), line(0))
    assert (printed.message, record["seq"]) == ("5 µA ± 1 €", 0)


def test_the_limit_on_a_line_counts_characters(monkeypatch):
    monkeypatch.setattr(records, "LONGEST_LINE", len(line(0)) + 20)
    endless = b"x" * 5000 + b"\n"
    first, too_long, second = items_in(saved(FORMS[3], 0), endless, saved(FORMS[7], 1))
    assert (first["seq"], too_long.kind, second["seq"]) == (0, "damaged", 1)


@pytest.mark.parametrize("form", FORMS, ids=str)
def test_a_log_is_appended_to_in_its_own_encoding_wherever_it_was_cut(form, tmp_path):
    whole, log = saved(form, 0, 1), tmp_path / "log"
    for cut in [*range(10), 101, 102]:
        log.write_bytes(whole[: len(whole) - cut])
        with closing(LogWriter(log)) as writer:
            writer.write(line(2).rstrip())
        lines = log.read_bytes().decode(form[1]).split("\n")[:-1]
        assert (len(lines), json.loads(lines[-1])["seq"]) == (3, 2), cut
        assert [item["seq"] for _, item in read_log(log) if isinstance(item, Record)][-1] == 2


@pytest.mark.parametrize("options", [["-c"], ["-cS"], ["-ca"], []], ids=str)
def test_jq_is_named_as_the_cause(options, cli, tmp_path):
    rewritten = subprocess.run([program("jq"), *options, ".", LOG_V1], capture_output=True, check=True)
    (tmp_path / "log").write_bytes(rewritten.stdout)
    shown = cli("validate", tmp_path / "log")
    assert (shown.status, "the likely cause is `jq -c`" in shown.out) == (1, True)


def test_one_rewritten_record_is_told_from_one_damaged_digit(tmp_path):
    first, second, third = LOG_V1.read_bytes().splitlines(keepends=True)[:3]
    (tmp_path / "log").write_bytes(
        first + second.replace(b'"n":68', b'"n":69') + json.dumps(json.loads(third)).encode()
    )
    assert ["jq" in fault for fault in validate(tmp_path / "log").faults] == [False, True]
