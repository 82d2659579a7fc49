"""Several boards in one log or stream."""

import json
import os
import random
import subprocess
import threading
from collections import Counter

import pytest

from cosure import emit
from cosure.formula import known
from cosure_host import CosureError, Event, Record, read, validate
from cosure_host._records import sequence, silence
from cosure_host._records.silence import Silence
from streams import COSURE, FORMAT_1, GOOD, items_in, line, pipe_in, running


def told(*lines):
    return [(item.sender, item.kind) for item in items_in(*lines) if isinstance(item, Event)]


def hundred_boards(identity):
    """Five records of each, in an order as a broker might give it."""
    turns = [board for board in range(100) for _ in range(3)]
    random.Random(1).shuffle(turns)
    sent = Counter()
    for board in [*range(100), *turns, *range(100)]:
        yield line(sent[board], boot=1000 + board, **identity(board))
        sent[board] += 1


@pytest.mark.parametrize(
    "identity",
    [lambda n: {"board": f"e6{n:02x}"}, lambda n: {"board": None}, lambda n: {"like": FORMAT_1}],
    ids=["id", "no id", "format 1"],
)
def test_a_hundred_boards_lose_nothing(identity, cli, tmp_path, monkeypatch):
    sent = list(hundred_boards(identity))
    pipe_in(monkeypatch, b"".join(sent))
    shown = cli("read", "--port", "-", "--out", tmp_path / "log")
    assert (shown.status, shown.out.count("\n")) == (0, 500)
    assert {note.split(":")[0] for note in shown.err.splitlines()} <= {"joined", "note"}
    assert len({row.split()[1] for row in shown.out.splitlines()[1:]}) == 100
    items = items_in((tmp_path / "log").read_bytes())
    assert [item.line + b"\r\n" for item in items if isinstance(item, Record)] == sent
    assert {item.kind for item in items if isinstance(item, Event)} <= {"note"}
    assert list(Counter(item.sender for item in items if isinstance(item, Record)).values()) == [5] * 100


def test_each_loss_is_laid_at_the_right_board():
    a, b = {"board": "aa", "boot": 1}, {"board": "bb", "boot": 1}
    lines = [line(0, **a), line(7, **b), line(3, **a), line(8, **b), line(7, **b), line(0, **b | {"boot": 2})]
    assert [item.message for item in items_in(*lines) if isinstance(item, Event)] == [
        "aa: 2 lost between records 0 and 3",
        "bb: record 7 came twice; the second is dropped",
        "bb: the board has restarted",
    ]
    assert [(item.sender, item.restarts) for item in items_in(*lines, line(4, **a))[-2:]] == [
        ("bb", 1),
        ("aa", 0),
    ]


def test_boards_with_no_id():
    def of(boot, seq, name="t"):
        return line(seq, boot=boot, name=name)

    assert told(of(1, 0), of(1, 1), of(2, 0), of(2, 1), of(3, 0)) == [("boot-1", "restart")] * 2
    assert told(of(1, 0), of(1, 1), of(2, 0), of(2, 1), of(1, 2)) == []
    # The meter's name shows which of two has restarted; between two that are alike, nothing does.
    assert told(of(1, 0), of(2, 0, "p"), of(1, 1), of(3, 0, "p"), of(1, 2)) == [("boot-2", "restart")]
    assert told(of(1, 0), of(2, 0), of(1, 1), of(3, 0), of(1, 2)) == [("boot-3", "joined")]


def test_validate_names_the_board_also_from_a_pipe(cli, tmp_path):
    log = line(0, boot=1) + line(0, boot=2) + line(1, boot=1) + line(1, boot=2, std=1.0)
    near, far = os.pipe()
    os.write(far, log)
    os.close(far)
    with open(near, "rb") as pipe:
        checked = validate(pipe)
    assert (checked.notes, checked.boards) == ([], {"boot-1": 2, "boot-2": 2})
    (tmp_path / "log").write_bytes(log)
    assert f"line 4, record 1 ({GOOD['name']}) of boot-2: std is 1.0" in cli("validate", tmp_path / "log").out


def test_the_board_that_has_been_quiet_longest_is_forgotten(monkeypatch):
    monkeypatch.setattr(sequence, "MOST_BOARDS", 2)
    turns = [("a", 0), ("b", 0), ("a", 1), ("c", 0), ("a", 5), ("b", 5)]
    assert told(*(line(seq, board=board) for board, seq in turns)) == [("a", "gap")]


def silences(arrivals, until):
    """(second, kind, sender) of each report, for records that arrive at the given seconds."""
    watch, reports = Silence(0), []
    for now in range(until):
        for record in items_in(*arrivals.get(now, [])):
            watch.hear(record, now)
        reports += [(now, event.kind, event.sender) for event in watch.overdue(now)]
    return reports


def test_a_long_window_is_not_silence():
    for seconds in 10, 60:
        windows = {seconds * n + 1: [line(n, duration_ms=1000 * seconds)] for n in (1, 2, 3)}
        assert [(now, kind) for now, kind, _ in silences(windows, 400)][-1:] == [(6 * seconds + 2, "silent")]
        assert [kind for _, kind, _ in silences(windows, 6 * seconds) if kind != "waiting"] == []


@pytest.mark.parametrize(("last_words", "kind"), [(">>>", "silent"), ("MPY: soft reboot", "waiting")])
def test_a_prompt_means_silence_only_if_nothing_follows_it(last_words, kind):
    watch = Silence(0)
    watch.see(">>>")
    watch.see(last_words)
    assert [event.kind for event in watch.overdue(11)] == [kind]


def test_results_that_state_no_window_are_timed():
    pair = [line(seq, period_ms=None, source=None) for seq in (0, 1)]
    assert silences(dict.fromkeys((1, 61, 121, 181), pair), 400) == [(362, "silent", f"boot-{GOOD['boot']}")]


def test_a_board_that_never_sends_and_one_that_stops_among_others():
    assert silences({}, 200) == [(11, "waiting", ""), (silence.UNKNOWN_SECONDS + 1, "silent", "")]
    arrivals = {now: [line(now, board="aa")] + [line(now, board="bb")] * (now < 5) for now in range(30)}
    assert silences(arrivals, 30) == [(15, "silent", "bb")]


def test_what_read_shows_of_a_record(cli, monkeypatch):
    formula = []
    emit((known(2, u=0.1) * 3).named("mass", "g"), formula.append)
    troubled = line(0, board="aa", mean=1.5, U=0.25, flags=[], rejected=2, missed=3, error="OSError: \x1b5")
    pipe_in(monkeypatch, troubled + line(0, json.loads(formula[0]), board="bb"))
    assert [row[10:] for row in cli("read", "--port", "-").out.splitlines()] == [
        "pressure = (1.50 ± 0.25) Pa, 95 %  (n = 50, 2 rejected, 3 missed, first error: OSError: \\x1b5)",
        "bb  mass = (6.00 ± 0.59) g, 95 %  (formula)",
    ]


def test_what_read_shows_without_an_interval(cli, monkeypatch):
    clipped = line(0, mean=3.3, U=None, k=None, flags=["clipped"], slope=0.00123456, U_slope=None)
    pipe_in(monkeypatch, clipped + line(1, n=0, rejected=50, mean=None, U=None, flags=["too-few"]))
    assert [row[10:] for row in cli("read", "--port", "-").out.splitlines()] == [
        "pressure = (3.3 ± ?) Pa [clipped]  slope (0.00123 ± ?) Pa/s  (n = 50)",
        "pressure = no value [too-few] (50 of 50 readings rejected)  (n = 0)",
    ]


def test_why_records_were_not_sent_is_told(cli, monkeypatch, tmp_path):
    (tmp_path / "log").write_bytes(log := line(0) + line(3, unsent="OSError: 28"))
    pipe_in(monkeypatch, log)
    assert cli("read", "--port", "-").out.endswith("(n = 50, records before it were not sent: OSError: 28)\n")
    assert validate(tmp_path / "log").notes == [
        "line 2: 2 lost between records 0 and 3",
        "line 2: records before this one were not sent: OSError: 28",
    ]


@pytest.mark.parametrize(("every", "hints"), [(1, 1), (3, 0)])
def test_read_points_once_to_moving_if_a_meter_keeps_being_unsettled(every, hints, cli, monkeypatch):
    flags = [["unsettled"] * (seq % every == 0) for seq in range(30)]
    pipe_in(monkeypatch, b"".join(line(seq, flags=each, period_ms=20) for seq, each in enumerate(flags)))
    notes = cli("read", "--port", "-").err.splitlines()
    assert ["moving=True" in note for note in notes] == [True] * hints


@pytest.mark.parametrize("board", ["aa", None])
def test_a_wake_from_deep_sleep_is_no_restart(board):
    def boot(number, *names, first=0, source=None):
        fields = {"board": board, "boot": number, "source": source}
        return b"".join(line(seq, name=name, **fields) for seq, name in enumerate(names, first))

    def kinds(*boots):
        return [kind for _, kind in told(*boots)]

    wakes = [boot(number, "t", "p") for number in range(3)]
    assert kinds(*wakes) == []
    assert [item.restarts for item in items_in(*wakes)] == [0, 0, 1, 1, 2, 2]
    assert kinds(*wakes, boot(3, "p", first=1)) == ["gap"]
    assert kinds(boot(1, "t", "t"), boot(2, "t")) == ["restart"]  # A loop around `emit`.
    assert kinds(boot(1, "t", source=0), boot(2, "t", source=0)) == ["restart"]
    assert kinds(boot(1, "t"), boot(2, "t", source=0), boot(3, "t")) == ["restart"] * 2


def test_a_boot_that_is_drawn_twice_is_one_more_restart():
    items = items_in(*(line(0, boot=boot, window=at) for at, boot in enumerate([1, 2, 3, 1, 4])))
    assert [item.restarts for item in items if isinstance(item, Record)] == [0, 1, 2, 3, 4]


def test_a_new_boot_is_compared_only_with_those_that_it_may_follow():
    """Else the time would grow as the square of the restarts."""

    class Counting(sequence.Channel):
        asked = 0

        def has_ended(self, boot):
            self.asked += 1
            return True

    records = [item for item in items_in(*(line(0, boot=n) for n in range(300))) if isinstance(item, Record)]
    order = sequence.Sequence(channel := Counting())
    order.take(items_in(line(0, boot=-1))[0])
    order.take(items_in(line(0, boot=-2))[0])
    order.take(items_in(line(1, boot=-1))[0])  # So there are two boards, and no new boot can be placed.
    assert [order.take(record)[0].kind for record in records] == ["joined"] * 300
    assert channel.asked < 400


def test_records_from_another_log_keep_their_time(cli, monkeypatch):
    pipe_in(monkeypatch, line(0, time="2026-01-02T03:04:05.678+01:00") + line(1).rstrip())
    kept, new = map(json.loads, cli("read", "--port", "-", "--json").out.splitlines())
    assert (kept["time"], new["time"] != kept["time"]) == ("2026-01-02T03:04:05.678+01:00", True)


def test_what_standard_input_cannot_do(cli, monkeypatch):
    pipe_in(monkeypatch, b"21.5\n")
    assert "leave out --reset" in cli("read", "--port", "-", "--reset").err
    shown = cli("read", "--port", "-")
    assert (shown.status, "ended without a record" in shown.err) == (2, True)
    never = threading.Event()
    monkeypatch.setattr("sys.stdin.buffer.read", lambda size: never.wait() and b"")
    with pytest.raises(CosureError, match=r"no record from standard input for 0\.2 s"):
        list(read("-", timeout=0.2))
    never.set()


def test_count_ends_the_process_while_the_pipe_stays_open():
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with running([*COSURE, "read", "--port", "-", "--count", 1], **pipes) as process:
        process.stdin.write(line(0, period_ms=10))
        process.stdin.flush()
        assert (process.wait(30), process.stderr.read()) == (0, b"")


def test_validate_tells_each_loss_once_and_in_words(cli, tmp_path, monkeypatch):
    pipe_in(monkeypatch, line(0) + line(2) + line(2))
    cli("read", "--port", "-", "--out", tmp_path / "log")
    assert validate(tmp_path / "log").notes == [
        "line 2: 1 lost between records 0 and 2",
        "line 3: repeat: record 2 came twice; the second is dropped",
    ]
