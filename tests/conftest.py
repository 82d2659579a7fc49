import doctest
import json
import os
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from cosure_host import VirtualBoard
from cosure_host._cli import run
from runtimes import Board, MissingRuntime, SinglePort, UnixPort, Wasm

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
# The fixtures that a board can serve, and what serves them without one.
STAND_INS = {"mpy": ["unix", "single"], "small_ints": ["wasm"]}


def pytest_addoption(parser):
    parser.addoption("--port", help="run only the tests that a board can run, on this one: --port=COM3")


@pytest.hookimpl(wrapper=True)
def pytest_cmdline_main(config):
    if config.getoption("port"):  # One port, so one process.
        config.option.numprocesses = 0
    return (yield)


def pytest_generate_tests(metafunc):
    for name, stand_ins in STAND_INS.items():
        if name in metafunc.fixturenames:
            runtimes = ["board_on_port"] if metafunc.config.getoption("port") else stand_ins
            metafunc.parametrize(name, runtimes, indirect=True)


def pytest_collection_modifyitems(config, items):
    if config.getoption("port"):
        config.hook.pytest_deselected(items=[i for i in items if not STAND_INS.keys() & i.fixturenames])
        items[:] = [item for item in items if STAND_INS.keys() & item.fixturenames]


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets, which is kept beside the checkout."""
    if not DATA.is_dir():
        pytest.skip("the public data sets are not beside this checkout")
    return DATA


@pytest.fixture(scope="session")
def reference():
    """Right answers computed apart from the product, by quadrature and long simulations."""
    return json.loads((Path(__file__).parent / "fixtures" / "reference.json").read_text())


@pytest.fixture
def run_session(tmp_path, monkeypatch, request):
    """Run the `>>>` lines of a text in an empty folder. Gives doctest's counts."""

    def call(text, name):
        if "VirtualBoard()" in text:
            request.getfixturevalue("unix")
        monkeypatch.chdir(tmp_path)
        session = doctest.DocTestParser().get_doctest(text.replace("```", ""), {}, name, name, 0)
        return doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(session)

    return call


@pytest.fixture
def cli(capsys):
    """Run `cosure ARGS` in this process."""

    def call(*args):
        status = run([str(arg) for arg in args])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return call


def _start(runtime, *arguments):
    """A fixture's body. A runtime that is missing skips the test, but not under CI."""
    try:
        started = runtime(*arguments)
    except MissingRuntime as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))
    with closing(started):
        yield started


@pytest.fixture(scope="session")
def unix():
    """The MicroPython unix port."""
    yield from _start(UnixPort)


@pytest.fixture(scope="session")
def single():
    """The unix port, rounding to single precision."""
    yield from _start(SinglePort)


@pytest.fixture(scope="session")
def wasm():
    """The WebAssembly build."""
    yield from _start(Wasm)


@pytest.fixture(scope="session")
def board_on_port(pytestconfig):
    yield from _start(Board, pytestconfig.getoption("port"))


@pytest.fixture
def mpy(request):
    """Double and single precision in turn, or the board on --port."""
    return request.getfixturevalue(request.param)


@pytest.fixture
def small_ints(request):
    """A MicroPython whose small integers have 31 bits: the WebAssembly build, or the board on --port."""
    return request.getfixturevalue(request.param)


@pytest.fixture
def virtual(unix):
    """A new, empty virtual board."""
    with VirtualBoard() as board:
        yield board
