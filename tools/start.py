"""Set cosure up in a virtual environment of its own, .venv, and run something there.

python3 tools/start.py demo [FILE]    any cosure command
python3 tools/start.py test [ARGS]    the tests, with pytest's arguments
python3 tools/start.py check          ruff, and the type checker on host, device and examples

It needs only Python 3.10 or later, and installs again only when pyproject.toml has changed.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
HOME = ROOT / ".venv"
PYTHON = str(HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
PIP = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
# Each port's stubs replace the standard library's, so each has a folder and a run of its own.
STUBS = {
    "rp2": ["device", "examples/pico_adc.py", "examples/pico_temperature.py", "examples/pico_timer.py"],
    "esp32": ["examples/esp32_adc.py", "examples/ds18b20.py"],
}


def install(what: str, arguments: list[str]) -> None:
    """Run pip, unless it has done `what` for this pyproject.toml."""
    stamp = HOME / f"installed-{what}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing {what} in {HOME} ...", file=sys.stderr, flush=True)
    if not list(Path(PYTHON).parent.glob("pip*")):
        venv.create(HOME, with_pip=True)
    if subprocess.call([*PIP, *arguments], cwd=ROOT, stdout=sys.stderr):
        sys.exit("pip failed, as it says above; mend that and run this again")
    stamp.write_text(wanted)


def check() -> int:
    failed = 0
    for command in ["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"]:
        failed |= subprocess.call([PYTHON, "-m", *command], cwd=ROOT)
    for port, files in STUBS.items():
        stubs = f".venv/stubs-{port}"
        install(f"stubs-{port}", ["--upgrade", "--target", stubs, f"micropython-{port}-stubs==1.29.*"])
        options = ["--config-file", "tools/mypy-device.ini", "--custom-typeshed-dir", stubs]
        environment = {**os.environ, "MYPYPATH": os.pathsep.join([stubs, "device"])}
        failed |= subprocess.call([PYTHON, "-m", "mypy", *options, *files], cwd=ROOT, env=environment)
    return failed


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 10):  # noqa: UP036
        sys.exit("cosure needs Python 3.10 or later")
    if not arguments:
        sys.exit(__doc__)
    if arguments[0] not in ("test", "check"):
        install("cosure", ["--editable", "."])
        return subprocess.call([PYTHON, "-m", "cosure_host", *arguments])
    install("cosure-dev", ["--editable", ".[dev]"])
    if arguments[0] == "check":
        return check()
    return subprocess.call(
        [PYTHON, "-m", "pytest", "-n", "2", "--dist", "loadfile", *arguments[1:]], cwd=ROOT
    )


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
