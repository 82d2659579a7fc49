"""Set cosure up in a virtual environment of its own, .venv, and run something there.

python3 tools/start.py demo [FILE]    any cosure command
python3 tools/start.py test [ARGS]    the tests, with pytest's arguments
python3 tools/start.py test --port P  the device's tests, on the board at port P
python3 tools/start.py check          ruff, and the type checker on host, device and examples
python3 tools/start.py bench NAME     a benchmark from tools/benchmarks, with its arguments
python3 tools/start.py study NAME     a study from tools/studies

It needs only Python 3.10 or later, and installs again only when pyproject.toml has changed.
"""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
HOME = ROOT / ".venv"
PYTHON = str(HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
PIP = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
TOOLS = {"bench": "benchmarks", "study": "studies"}
WASM = "@micropython/micropython-webassembly-pyscript@1.27.0"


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


def install_wasm() -> None:
    """Get MicroPython's WebAssembly build, where npm can. Without it, the tests that need it say so."""
    stamp, npm = HOME / "installed-wasm", shutil.which("npm")
    if npm is None or (stamp.exists() and stamp.read_text() == WASM):
        return
    print(f"Installing {WASM} in {HOME} ...", file=sys.stderr, flush=True)
    options = ["--prefix", str(HOME), "--no-save", "--ignore-scripts", "--no-audit", "--no-fund"]
    if subprocess.call([npm, "install", *options, WASM], stdout=sys.stderr) == 0:
        stamp.write_text(WASM)


def port_of(example: Path) -> str:
    """The MicroPython port that an example is written for."""
    signs = re.search(r"(?m)^\s*(from|import) (esp32|network)\b|\.read_uv\b", example.read_text("utf-8"))
    return "esp32" if signs or example.name.startswith("esp32") else "rp2"


def check() -> int:
    failed = 0
    for command in ["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"]:
        failed |= subprocess.call([PYTHON, "-m", *command], cwd=ROOT)
    # Each port's stubs replace the standard library's, so each has a folder and a run of its own.
    sources = {"rp2": sorted(ROOT.glob("device/**/*.py")), "esp32": []}
    for example in sorted(ROOT.glob("examples/**/*.py")):
        sources[port_of(example)].append(example)
    for port, files in sources.items():
        stubs = f".venv/stubs-{port}"
        install(f"stubs-{port}", ["--upgrade", "--target", stubs, f"micropython-{port}-stubs==1.29.*"])
        options = ["--config-file", "tools/mypy-device.ini", "--custom-typeshed-dir", stubs]
        options += ["--cache-dir", f".mypy_cache/{port}"]
        folders = [stubs, "device", "examples"]
        environment = {**os.environ, "MYPYPATH": os.pathsep.join(folders)}
        failed |= subprocess.call([PYTHON, "-m", "mypy", *options, *files], cwd=ROOT, env=environment)
    return failed


def test(arguments: list[str]) -> int:
    install_wasm()
    if "--port" in arguments[:-1]:  # Standing alone, the port's path would be searched for tests.
        at = arguments.index("--port")
        arguments = [*arguments[:at], f"--port={arguments[at + 1]}", *arguments[at + 2 :]]
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}  # Each process has one core.
    command = [PYTHON, "-m", "pytest", "-n", "2", "--dist", "worksteal", *arguments]
    return subprocess.call(command, cwd=ROOT, env=environment)


def tool(folder: str, arguments: list[str]) -> int:
    names = sorted(
        path.stem for path in (ROOT / "tools" / folder).glob("*.py") if "__main__" in path.read_text("utf-8")
    )
    if not arguments or arguments[0] not in names:
        sys.exit(f"name one of the {folder}: {', '.join(names)}")
    environment = {**os.environ, "PYTHONPATH": str(ROOT / "tools")}
    return subprocess.call([PYTHON, "-m", f"{folder}.{arguments[0]}", *arguments[1:]], env=environment)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 10):  # noqa: UP036
        sys.exit("cosure needs Python 3.10 or later")
    if not arguments:
        sys.exit(__doc__)
    if arguments[0] not in ("test", "check", *TOOLS):
        install("cosure", ["--editable", "."])
        return subprocess.call([PYTHON, "-m", "cosure_host", *arguments])
    install("cosure-dev", ["--editable", ".[dev]"])
    if arguments[0] in TOOLS:
        return tool(TOOLS[arguments[0]], arguments[1:])
    return check() if arguments[0] == "check" else test(arguments[1:])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
