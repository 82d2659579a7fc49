import json
import os
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from cosure_host import VirtualBoard
from cosure_host._cli import run
from runtimes import Microbit, MissingRuntime, Qemu, UnixPort

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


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
def cli(capsys):
    """Run `cosure ARGS` in this process."""

    def call(*args):
        status = run([str(arg) for arg in args])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return call


def _start(runtime):
    try:
        return runtime()
    except MissingRuntime as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))


@pytest.fixture(scope="session")
def unix():
    """The MicroPython unix port."""
    return _start(UnixPort)


@pytest.fixture(scope="session")
def microbit():
    """The single-precision micro:bit firmware under QEMU, with cosure on it."""
    with closing(_start(lambda: Microbit(tries=8))) as board:
        yield board


@pytest.fixture(params=["unix", "microbit"])
def mpy(request):
    """Each real MicroPython in turn."""
    return request.getfixturevalue(request.param)


@pytest.fixture
def virtual(unix):
    """A new, empty virtual board."""
    with VirtualBoard() as board:
        yield board


@pytest.fixture
def qemu():
    """A new, empty micro:bit under QEMU."""
    with closing(_start(Qemu)) as board:
        yield board
