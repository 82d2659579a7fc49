"""Where the device's modules and the MicroPython unix port are on this PC."""

import sys
from importlib.util import find_spec
from pathlib import Path

from .._errors import CosureError
from .stripping import stripped


def device_sources() -> dict[str, bytes]:
    """The modules that a board needs, by their path in its library.

    They are looked for beside this package, since an import could find a user's own cosure.py.
    """
    beside = Path(__file__).resolve().parents[2]
    for library in beside, beside.parent / "device":  # From a wheel, and in a clone.
        if paths := sorted(library.glob("cosure/**/*.py")):
            return {path.relative_to(library).as_posix(): path.read_bytes() for path in paths}
    raise CosureError("the device modules are missing from this installation; install cosure again")


def stripped_sources() -> dict[str, bytes]:
    """The same, as they are sent to a board."""
    return {name: stripped(source) for name, source in device_sources().items()}


def micropython_command() -> list[str] | None:
    """The command that starts the unix port, or None on a platform that has no wheel of it."""
    if find_spec("micropython_unix") is None:
        return None
    return [sys.executable, "-c", "from micropython_unix import main; raise SystemExit(main())"]
