"""The PC's half of cosure: install it on a board, read and check results, analyse readings.

Each name loads on first use, so that importing the package does not import scipy.
"""

from importlib import import_module
from typing import Any

from ._errors import CosureError

__version__ = "0.1.0"

_HOMES = {
    # Boards and logs.
    "VirtualBoard": "._link.board",
    "deploy": "._link.deploy",
    "read": "._link.reading",
    "read_log": "._link.log",
    "Record": "._link.records",
    "Event": "._link.log",
    "validate": "._link.validation",
    "selftest": "._link.selftest",
    "demo": "._link.demo",
    # Files of readings.
    "read_readings": "._files",
    "Readings": "._files",
    "analyze": "._analysis",
    "analyze_file": "._analysis",
    "Analysis": "._analysis",
    "write_report": "._analysis",
    "write_csv": "._analysis",
    # Mathematics.
    "fit": "._maths.fitting",
    "approximate": "._maths.approximation",
    "convolve": "._maths.convolution",
    "coverage_interval": "._maths.convolution",
    "check_budget": "._maths.budget",
    "sum_interval": "._maths.interval",
    "to_linear": "._maths.decibels",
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
