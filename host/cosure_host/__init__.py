"""The PC's half of cosure: install it on a board, read and check results, analyse readings.

Each name loads on first use, so that importing the package does not import scipy.
"""

from importlib import import_module
from typing import Any

from ._errors import CosureError

__version__ = "0.4.0"

_HOMES = {
    # Boards and logs.
    "VirtualBoard": "._boards.virtual",
    "deploy": "._boards.deploy",
    "read": "._boards.live",
    "read_log": "._records.log",
    "Record": "._records.records",
    "Event": "._records.log",
    "validate": "._records.validation",
    "selftest": "._trials.selftest",
    "demo": "._trials.demo",
    "export": "._export",
    # Files of readings.
    "read_readings": "._files",
    "Readings": "._files",
    "analyze": "._analysis",
    "analyze_file": "._analysis",
    "Analysis": "._analysis",
    "write_report": "._analysis",
    "write_csv": "._analysis",
    # Calibration.
    "calibrate": "._calibration",
    "calibrate_file": "._calibration",
    "Calibration": "._calibration",
    "write_curve": "._calibration",
    "write_calibration_report": "._calibration",
    "tune": "._tuning",
    "tune_file": "._tuning",
    "Tuning": "._tuning",
    # Mathematics.
    "fit": "._maths.fitting.ranking",
    "approximate": "._maths.fitting.approximation",
    "convolve": "._maths.propagation.convolution",
    "coverage_interval": "._maths.propagation.convolution",
    "check_budget": "._maths.propagation.budget",
    "sum_interval": "._maths.propagation.interval",
    "to_linear": "._maths.propagation.decibels",
    "to_ureal": "._interop",
    "to_ufloat": "._interop",
}

__all__ = ["CosureError", "__version__"]
__all__ += list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)
