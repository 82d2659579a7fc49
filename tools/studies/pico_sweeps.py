"""How often a Meter's interval holds the true voltage, on published sweeps of real Picos.

python3 tools/start.py study pico_sweeps SWEEP.csv ...

The sweeps are those of github.com/kitanokitsune/rp2040adc_correction. A row is an input, in 32768ths of
the reference, and 12 codes. They do not say what the reference was, so two are tried.
"""

import argparse
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cosure import Meter  # type: ignore[import-untyped]

REFERENCES = (3.3, 3.27)  # The nominal one, and that less the 30 mV which the Pico's data sheet expects.
BOUNDS = [(0.002, 0), (0, 0.01), (0.016, 0), (0.016, 0.02)]  # (tolerance, rel_tolerance)
MIDDLES = np.linspace(1.6, 1.7, 11)  # Where a bias of 1.65 V may really lie.


def coverage(rows: list[list[int]], tolerance: float, rel_tolerance: float) -> list[float]:
    """For each of the references."""
    meter = Meter(scale=3.3 / 65535, tolerance=tolerance, rel_tolerance=rel_tolerance)
    held = []
    for share, *codes in rows:
        meter.reset()
        meter.extend(code << 4 | code >> 8 for code in codes)  # As read_u16 gives them.
        result = meter.result()
        held.append([abs(result.mean - share / 32768 * volts) <= result.U for volts in REFERENCES])
    return np.mean(held, axis=0).tolist()


def rms_errors(rows: NDArray[np.int_], volts: float) -> list[float]:
    """What one board's converter adds to the RMS of a sine, in mV, about each of several middles."""
    sine = volts * np.sqrt(2) * np.sin(np.arange(2000) * 2 * np.pi / 2000)
    given, read = 3.3 * rows[:, 0] / 32768, 3.3 * rows[:, 1:].mean(axis=1) / 4095
    return [1000 * (np.interp(middle + sine, given, read).std() - volts) for middle in MIDDLES]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sweeps", nargs="+", type=Path)
    boards = [np.loadtxt(path, delimiter=",", dtype=int) for path in parser.parse_args().sweeps]
    rows = np.vstack(boards)
    errors = 3300 * (rows[:, 1:].mean(axis=1) / 4095 - rows[:, 0] / 32768)
    print(f"errors from {errors.min():.1f} to {errors.max():.1f} mV, apart from the reference's")
    for bounds in BOUNDS:
        shares = zip(coverage(rows[::31].tolist(), *bounds), REFERENCES, strict=True)
        print(bounds, *[f"{100 * share:.1f} % at {volts} V" for share, volts in shares], sep="  ")
    print(f"noise of {3300 / 4095 * np.sqrt(rows[:, 1:].var(axis=1, ddof=1).mean()):.2f} mV")
    for volts in 0.002, 0.01, 0.05, 0.2, 0.4, 1:
        added = np.array([rms_errors(board, volts) for board in boards])
        print(f"an RMS of {1000 * volts:g} mV is off by {added.min():.1f} to {added.max():.1f} mV")


if __name__ == "__main__":
    main()
