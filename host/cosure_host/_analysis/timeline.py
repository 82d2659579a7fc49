"""A log's results laid out in time: a meter's true rate, and the pauses between its windows."""

from dataclasses import dataclass, replace

import numpy as np

from .._maths.meter.columns import Mask, stretches
from .._maths.series import Indices, Series
from .._maths.series.spacing import CLOCK_WAS_SET
from .._records.logged_windows import LoggedWindows
from .._records.meters import MeterLog
from .disturbances import Spacing
from .model import Timing

_CLOCK_TICK = 0.001  # Seconds.
_FEWEST_TICKS = 10  # A window that is shorter than this gives no rate.
_DELIVERY = 2.0  # Seconds that a record may take to reach the PC.
_ENDLESS = 1e7  # A pause of unknown length, for averages that must not reach across it.


@dataclass(frozen=True, eq=False)
class Timeline:
    """Times are counted in sampling intervals. Each array has one item for each window."""

    rate: float | None
    counts: Indices
    """The readings that were offered."""
    restarts: tuple[int, ...]
    """The windows that followed one."""
    pauses: Series
    """Before each window; NaN where no clock tells."""
    breaks: Mask
    """Whether readings were lost between each window and the one before, or within either."""
    timing: Timing
    even: bool
    """False if the board delayed its readings at random."""

    @property
    def shifts(self) -> Series:
        """What the known pauses add to a position that counts readings."""
        return np.cumsum(np.nan_to_num(self.pauses))

    @property
    def middles(self) -> Series:
        """Each window's middle, from the start of the first."""
        return np.cumsum(self.counts) - self.counts / 2 + self.shifts

    def spacing(self, positions: Indices) -> Spacing:
        """Of readings whose `positions` count those that were offered."""
        window = np.searchsorted(np.cumsum(self.counts), positions, side="right")
        spacing = Spacing(
            positions + self.shifts[window], self.rate, self.even, timed=not self.timing.unknown_pauses
        )
        numbers = np.cumsum(self.breaks)[window]
        if numbers[-1] == numbers[0]:
            return spacing
        paused = np.cumsum(np.nan_to_num(self.pauses, nan=_ENDLESS))[window]
        return replace(spacing, stretches=numbers - numbers[0], paused=paused)


def lay_out(meter: MeterLog, windows: LoggedWindows, rate: float | None) -> Timeline:
    """For some of a meter's windows. `rate` replaces what the records say."""
    periods, within, counts = np.unique(windows.period), _missed_within(windows), windows.offered
    asked = 1 / float(periods[0]) if periods.size == 1 and periods[0] > 0 else None
    rate = rate or (_true_rate(windows, asked, within) if periods.size == 1 else None)
    pauses = np.append(0, np.full(len(windows) - 1, np.nan))
    for some in stretches(len(windows) - 1) if rate else ():
        pairs = slice(some.start, some.stop + 1)
        pauses[1:][some] = _pauses(windows[pairs], rate or 1, within[pairs])
    faulty = within > 0
    breaks = (pauses != 0) | faulty | np.append(False, faulty[:-1])
    dead, unknown = float(np.nansum(pauses)), int(np.isnan(pauses).sum())
    timed = rate is not None and (unknown < len(windows) - 1 or len(windows) == 1)
    error_line, error = meter.error or (None, None)
    timing = Timing(
        asked,
        (int(counts.sum()) + dead) / rate if rate and timed else None,
        dead / rate if rate and timed else None,
        unknown,
        None if np.isnan(windows.missed).all() else int(np.nansum(windows.missed, dtype=float)),
        int(within.sum()),
        error,
        error_line,
    )
    restarts = tuple((np.flatnonzero(np.diff(windows.run)) + 1).tolist())
    return Timeline(rate, counts, restarts, pauses, breaks, timing, not meter.last.get("jitter"))


def seconds_of(windows: LoggedWindows) -> Series | None:
    """The middles of results that are no windows of a stream, from the start of the first.

    They go by a clock that timed them all in order: the board's, but the PC's first if the board restarted.
    """
    half = np.nan_to_num(windows.duration) / 2
    clocks = [windows.start + half, windows.arrival - half]
    for middles in clocks[:: -1 if np.ptp(windows.run) else 1]:
        steps = np.diff(middles)
        if ((steps >= 0) & (steps < CLOCK_WAS_SET)).all() and middles[-1] > middles[0]:
            return middles - middles[0] + half[0]
    return None


def _missed_within(windows: LoggedWindows) -> Series:
    """A record's `missed` also counts the ticks of the pause before its window."""
    ticks = np.rint(windows.duration / np.where(windows.period > 0, windows.period, np.nan))
    return np.nan_to_num(np.clip(ticks - windows.offered, 0, windows.missed))


def _true_rate(windows: LoggedWindows, asked: float | None, within: Series) -> float | None:
    """Readings per second within a window, if the clock can tell that from the rate that was asked for."""
    timed = ~np.isnan(windows.duration)
    seconds, count = float(windows.duration[timed].sum()), int(windows.offered[timed].sum())
    doubt = _CLOCK_TICK * np.count_nonzero(timed)
    if asked and abs(seconds - count / asked) <= doubt and not within.any():
        return asked
    return count / seconds if count and seconds > _FEWEST_TICKS * doubt else asked


def _pauses(windows: LoggedWindows, rate: float, within: Series) -> Series:
    """By the board's clock or else by the PC's. Across a restart, either may lose time."""
    slack = max(0.5 / rate, 1.5 * _CLOCK_TICK)
    same_run = np.diff(windows.run) == 0
    follows = same_run & (np.diff(windows.number) == 1)
    lengths = np.where(windows.duration > 0, windows.duration, windows.offered / rate)
    by_board, by_pc = np.diff(windows.start) - lengths[:-1], np.diff(windows.arrival) - lengths[1:]
    ticks, period = (windows.missed - within)[1:], windows.period[1:]

    # A clock that is set jumps. The ticks that the board counted show that, and so may the PC.
    counted = follows & (period > 0) & ~np.isnan(ticks + by_board)
    ahead = counted & (by_board > (ticks + 1) * period + slack)
    if not _mostly(ahead, counted):  # Else its ticks stand still between windows, as they may in a sleep.
        confirmed = np.abs(by_pc - by_board) < 0.1 * by_board
        by_board = np.where((ahead & ~confirmed) | (counted & (by_board < -slack)), ticks * period, by_board)
    if _mostly(np.abs(by_pc - by_board) < lengths[1:] / 2, same_run):  # The PC heard them as they were sent.
        by_board = np.where(~counted & (by_board > by_pc + _DELIVERY), np.maximum(by_pc, 0), by_board)

    by_board, by_pc = (
        np.where((gaps >= -slack) & (gaps < CLOCK_WAS_SET), gaps, np.nan) for gaps in (by_board, by_pc)
    )
    gaps = np.where(same_run & ~np.isnan(by_board), by_board, np.fmax(by_board, by_pc))
    # With a timer, `missed` also counts ticks that were read late, and those leave no pause.
    ticks = np.where(ticks * period <= 2 * slack, ticks, 0)
    return np.where(np.abs(gaps) <= slack, np.where(follows, ticks, np.nan), gaps * rate)


def _mostly(true: Mask, among: Mask) -> bool:
    """For more than half, and more than one."""
    return bool(np.count_nonzero(true & among) > max(np.count_nonzero(among) / 2, 1))
