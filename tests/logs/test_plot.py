"""`read --plot`: what is drawn, and the window under Xvfb."""

import io
import os
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest
from matplotlib import dates
from matplotlib.figure import Figure

from cosure import AngleMeter
from cosure_host._plot import traces
from cosure_host._plot.drawing import draw
from streams import GOOD, items_in, line, missing, program, running, streamed
from support import LOG_V1


def drawn(*lines):
    kept, figure = traces.Traces(), Figure()
    for item in items_in(*lines):
        kept.add(item)
    draw(figure, kept)
    return kept, figure


def at(second, seq, **changes):
    return line(seq, time=f"2026-01-01T00:00:{second:02}.000+00:00", **{"flags": [], "U": 0.5, **changes})


def test_the_band_flags_gaps_and_restarts():
    _, figure = drawn(
        at(0, 0, mean=1.0),
        at(2, 1, mean=2.0, flags=["unsettled"]),
        at(8, 4, mean=3.0),
        at(10, 5, mean=None, U=None),
        at(20, 0, mean=4.0, boot=1),
    )
    (axes,) = figure.axes
    value, *marks = axes.lines
    marks = {mark.get_label(): mark for mark in marks}

    def seconds(label):
        return {round((x - value.get_xdata()[0]) * dates.SEC_PER_DAY) for x in marks[label].get_xdata()}

    np.testing.assert_array_equal(value.get_ydata(), [1, 2, np.nan, 3, np.nan, np.nan, 4])
    assert [seconds(f"_{kind}") for kind in ("flagged", "gap", "no value", "restart")] == [
        {2},
        {5},
        {10},
        {15},
    ]
    band, bars = axes.collections
    assert set(band.get_paths()[0].vertices[:, 1]) == {0.5, 1.5, 2.5}
    assert [list(bar[:, 1]) for bar in bars.get_segments()] == [[2.5, 3.5], [3.5, 4.5]]


def test_a_value_without_an_interval_is_drawn_with_no_band():
    clipped = at(4, 2, mean=9.0, U=None, k=None, flags=["clipped"])
    _, figure = drawn(at(0, 0, mean=1.0), at(2, 1, mean=1.0), clipped, at(6, 3, mean=2.0))
    (axes,) = figure.axes
    band, bars = axes.collections
    assert [list(drawn.get_ydata()) for drawn in axes.lines[:2]] == [[1, 1, 9, 2], [9]]
    assert {y for path in band.get_paths() for y in path.vertices[:, 1]} == {0.5, 1.5, 2.5}
    assert [list(bar[:, 1]) for bar in bars.get_segments()] == [[1.5, 2.5]]


def test_a_heading_that_passes_north_is_not_drawn_through_south():
    heading = streamed(AngleMeter(), [10.0, 11.0, 12.5])
    _, figure = drawn(
        *(at(seq, seq, like=heading, mean=mean) for seq, mean in enumerate([358.0, 359.0, 1.0]))
    )
    np.testing.assert_array_equal(figure.axes[0].lines[0].get_ydata(), [358, 359, np.nan, 1])


def test_memory_is_bounded_and_what_is_left_out_is_said(monkeypatch):
    monkeypatch.setattr(traces, "MOST_POINTS", 3)
    lines = [line(seq, board="aa", name="first") for seq in range(9)]
    lines += [line(0, board=f"b{n}", name="first") for n in range(12)]
    kept, figure = drawn(*lines, *(line(9 + n, board="aa", name=f"m{n}") for n in range(7)))
    sizes = [[len(trace.points) for trace in panel.values()] for panel in kept.panels.values()]
    assert sizes == [[3] + [1] * 9] + [[1]] * 5
    assert figure.legends[0].get_title().get_text() == "5 records of further meters are not drawn"


def test_odd_records_can_be_drawn():
    odd = [line(0, name=r"$\nothing{$", unit="$\x1b$"), line(1, mean=1e308, U=1e308), line(2, mean=None)]
    drawn(*odd)[1].savefig(picture := io.BytesIO(), format="png")
    assert picture.getvalue().startswith(b"\x89PNG")
    levels = [axes for axes in drawn(LOG_V1.read_bytes())[1].axes if axes.get_ylabel() == "dBm"]
    level = next(item for item in items_in(LOG_V1.read_bytes()) if "alpha" in item)
    assert list(levels[0].collections[1].get_segments()[0][:, 1]) == [level["low"], level["high"]]


@pytest.fixture
def tkinter():
    if not find_spec("_tkinter"):
        missing("tkinter")
    return pytest.importorskip("tkinter")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_without_a_display(tkinter, cli, monkeypatch, tmp_path):
    monkeypatch.delenv("DISPLAY", raising=False)
    shown = cli("read", "--port", "-", "--plot", "--out", tmp_path / "log")
    assert (shown.status, shown.err.count("\n"), "there is no display" in shown.err) == (2, 1, True)
    assert not (tmp_path / "log").exists()


def test_without_tkinter(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "tkinter", None)
    shown = cli("read", "--port", "-", "--plot")
    assert (shown.status, "the plot needs tkinter" in shown.err) == (2, True)


_UNDER_XVFB = """
import sys, tkinter
from PIL import ImageGrab
from cosure_host import read

for item in read("-", plot=True, out=sys.argv[1]):
    root = tkinter._default_root
    def look():
        areas = [colour for count, colour in ImageGrab.grab().getcolors(1 << 24) if count > 20_000]
        if {-1, 1} <= {(red > blue) - (red < blue) for red, _, blue in areas}:  # A blue and an orange band.
            root.tk.call(root.protocol("WM_DELETE_WINDOW"))
        else:
            root.after(200, look)
    if item["seq"] == 0 and item.sender == "aa":
        root.after(200, look)
"""


def test_the_window_shows_two_boards_and_closing_it_ends_the_reading(tkinter, tmp_path):
    server = [program("Xvfb"), "-displayfd", 1, "-nolisten", "tcp", "-screen", 0, "1000x700x24"]
    with running(server, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as xvfb:
        display = {**os.environ, "DISPLAY": ":" + xvfb.stdout.readline().decode().strip()}
        command = [sys.executable, "-c", _UNDER_XVFB, tmp_path / "log"]
        with running(command, stdin=subprocess.PIPE, env=display) as process:
            for seq in range(3):
                process.stdin.write(
                    at(9 * seq, seq, board="aa") + at(9 * seq, seq, board="bb", mean=GOOD["mean"] + 2)
                )
            process.stdin.flush()
            assert process.wait(60) == 0
        xvfb.terminate()  # So that it removes its socket.
        xvfb.wait()
    assert len(items_in((tmp_path / "log").read_bytes())) == 6
