"""Records that come twice, late or swapped."""

import io
import itertools
import json
import os
import random

import pytest

from cosure_host import Event, Record, analyze_file, export, read, read_log, tune_file, validate
from cosure_host._boards import live
from streams import items_in, line, pipe_in


def of_board(seqs, **fields):
    fields = {"board": "aa", "period_ms": 7} | fields
    return [line(seq, window=seq, start_ms=500 * seq, **fields) for seq in seqs]


def told(*lines):
    return [item.message for item in items_in(*lines) if isinstance(item, Event)]


@pytest.mark.parametrize("board", ["aa", None])
def test_a_log_that_is_joined_to_itself_counts_once(board, cli, tmp_path, monkeypatch):
    once = b"".join(of_board(range(60), board=board) + of_board(range(40), board=board, boot=8))
    found = []
    for text in once, once + once:
        (path := tmp_path / "log").write_bytes(text)
        pipe_in(monkeypatch, text)
        (analysis,), (tuning,), checked = analyze_file(path), tune_file(path), validate(path)
        counts = cli("read", "--port", "-").out.count("\n"), export(path, io.BytesIO()).rows
        found.append(
            (*counts, len(checked.checks), analysis.result, analysis.windows.restarts, tuning.u_wander)
        )
    assert found[0] == found[1]
    assert (found[1][:3], analysis.result.n, analysis.windows.restarts) == ((100, 100, 100), 5000, (60,))


@pytest.mark.parametrize("order", list(itertools.permutations(range(4))))
def test_no_order_is_a_restart_or_a_loss(order):
    assert told(*of_board(order)) == []
    assert told(*of_board([9], boot=1), *of_board(order)) == ["the board has restarted"]


def test_copies_are_told_in_one_note():
    lines = of_board(range(50))
    assert validate(io.BytesIO(b"".join(lines + lines[:40] + of_board([50]) + lines[3:4]))).notes == [
        "lines 51 to 90: 40 records came twice, and count once",
        "line 92: record 3 came twice; the second is dropped",
    ]


def test_messages_that_are_swapped_at_a_restart():
    old, new = of_board(range(3), boot=1), of_board(range(2), boot=2)
    items = items_in(old[0], old[1], new[0], old[2], new[1])
    assert [getattr(item, "restarts", "restart") for item in items] == [0, 0, "restart", 1, 0, 1]


def test_what_never_comes_is_lost_and_nothing_else():
    rng = random.Random(2)
    for _ in range(30):
        sent = rng.sample(range(30), 20)
        lost = sum(int(words.split()[0]) for words in told(*of_board(sent)))
        assert lost == max(sent) - min(sent) + 1 - 20
    lines = of_board([5], boot=1) + of_board([3, 2, 6, 5])
    assert [
        (at, item.message) for at, item in read_log(io.BytesIO(b"".join(lines))) if "kind" in vars(item)
    ] == [
        (2, "the board has restarted"),
        (2, "2 lost between a restart and record 2"),
        (4, "1 lost between records 3 and 5"),
    ]


def test_another_record_with_an_old_number_is_a_restart():
    assert told(*of_board(range(3)), *of_board(range(3), name="other")) == ["the board has restarted"]


def test_read_waits_a_little_for_a_skipped_record(cli, monkeypatch):
    pipe_in(monkeypatch, b"".join(of_board([0, 2, 1, 3, 6, 7], flags=[])))
    shown = cli("read", "--port", "-", "--json", "--count", 5)
    assert [json.loads(text)["seq"] for text in shown.out.splitlines()] == [0, 2, 1, 3, 6]
    assert shown.err == "gap: 2 lost between records 3 and 6\n"


def test_a_record_that_was_given_up_is_taken_when_it_comes(monkeypatch):
    monkeypatch.setattr(live, "PATIENCE_SECONDS", 0)
    near, far = os.pipe()
    os.write(far, b"".join(of_board([0, 2])))
    story = []
    with open(near) as pipe:
        monkeypatch.setattr("sys.stdin", pipe)
        for item in read("-", timeout=60):
            story.append(item["seq"] if isinstance(item, Record) else item.kind)
            if story[-1] == "gap":
                os.write(far, *of_board([1]))
                os.close(far)
    assert story == [0, 2, "gap", "late", 1]
