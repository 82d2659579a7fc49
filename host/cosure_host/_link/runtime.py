"""Where the device's modules and the MicroPython unix port are on this PC."""

import sys
from importlib.util import find_spec
from pathlib import Path

from .._errors import CosureError


def device_folder() -> Path:
    """The folder that the device's modules were installed to. They are found, never imported."""
    spec = find_spec("cosure_plain")  # Not "cosure": a user's own cosure.py may be in the way.
    if spec is None or spec.origin is None:
        raise CosureError("the device modules are missing from this installation; install cosure again")
    return Path(spec.origin).parent


def device_sources() -> dict[str, bytes]:
    """The modules that a board needs, by file name."""
    paths = [device_folder() / "cosure.py", *sorted(device_folder().glob("cosure_*.py"))]
    return {path.name: path.read_bytes() for path in paths if path.name != "cosure_ticks.py"}


def micropython_command() -> list[str] | None:
    """The command that starts the unix port, or None on a platform that has no wheel of it."""
    if find_spec("micropython_unix") is None:
        return None
    return [sys.executable, "-c", "from micropython_unix import main; raise SystemExit(main())"]
