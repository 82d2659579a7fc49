"""The package as a user installs it: the wheel, and what editors see of it."""

import ast
import importlib
import inspect
import os
import re
import subprocess
import sys
import zipfile

import pytest

import cosure
from cosure import _parts
from cosure_host._boards.runtime import device_sources
from support import ROOT

STUBS = {
    f"cosure.{path.stem}".removesuffix(".__init__"): ast.parse(path.read_text("utf-8")).body
    for path in sorted((ROOT / "typings" / "cosure").glob("*.pyi"))
}
CLASSES = {node.name: node for body in STUBS.values() for node in body if isinstance(node, ast.ClassDef)}
# A comment names the error that its line must get.
PROGRAM = """
from typing_extensions import assert_type
import cosure
from cosure import LevelMeter, Meter, Window, emit, mains, measure, run, run_async
from cosure.formula import Formula, known, sqrt
from cosure_host import deploy

def read() -> int: return 7
meter = Meter(name="v", limits=(0, 4095))
run(read, meter, window=50, out=print)
run((read, meter), 50)
run([(mains.rms(read, hz=60), meter), (read, Window(8))], jitter=False)
result = measure(read, meter, U=0.1)
assert_type(result.mean, float | None)
assert_type(Window(8, meter).result().U, float | None)
assert_type(LevelMeter(20, unit="dB").result().linear, float | None)
power = 2 * sqrt(abs(result)) / known(10, tolerance=0.1) - result
assert_type(power, Formula)
emit(power.named("power", "W"))
assert_type(deploy("COM3").copied, list[str])

result.U * 2  # operator
run((read, meter), windows=50)  # call-overload
run(meter, read)  # call-overload
LevelMeter(units="dB")  # call-arg
meter.result(method="gauss")  # arg-type
emit(meter)  # arg-type
run_async((read, meter))  # unused-coroutine
cosure.refuse  # attr-defined
cosure.Callable  # attr-defined
deploy(mian="app.py")  # call-arg
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The folder that the wheel was unpacked in."""
    folder = tmp_path_factory.mktemp("site-packages")
    command = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder)
    return folder


def python(installed, folder, *arguments):
    environment = {**os.environ, "PYTHONPATH": str(installed)}
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=120)
    return done.stdout


def test_a_board_gets_the_wheels_modules_and_no_stub(installed, tmp_path):
    (tmp_path / "cosure.py").write_text("1 / 0")
    program = "from cosure_host._boards import runtime as r; print(ascii((r.__file__, r.device_sources())))"
    origin, sources = ast.literal_eval(python(installed, tmp_path, "-c", program))
    assert origin.startswith(str(installed))
    assert sources == device_sources()


def test_the_readmes_first_commands(installed, virtual, tmp_path):
    readme = (ROOT / "README.md").read_text("utf-8")
    program, commands = (re.search(f"(?s)```{kind}\n(.*?)```", readme)[1] for kind in ("python", "sh"))
    (tmp_path / "app.py").write_text(program, "utf-8")
    printed = {}
    for line in re.findall(r"(?m)^cosure ([^#\n]*)", commands):
        name, *arguments = re.sub(r"--count \d+", "--count 2", line).split()
        port = ["--port", virtual.port] if name in ("deploy", "read") else []
        printed[name] = python(installed, tmp_path, "-m", "cosure_host", name, *arguments, *port)
    assert len(re.findall(r"vbat = \(1\.6\d\d ± 0\.047\) V, 95 %", printed["read"])) == 2
    assert printed["validate"].startswith("passed")
    assert "± 0.047) V" in (tmp_path / "report.html").read_text("utf-8")


def test_a_users_program_is_type_checked_against_the_wheel(installed, tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    # What the host builds on would take most of the time.
    (tmp_path / "mypy.ini").write_text(
        "[mypy]\n[mypy-numpy.*,scipy.*,pandas.*,matplotlib.*,jinja2.*,openpyxl.*,charset_normalizer.*]\n"
        "follow_imports = skip\nfollow_imports_for_stubs = True\n"
    )
    printed = python(installed, tmp_path, "-m", "mypy", "program.py")
    found = set(re.findall(r"(?m)^program\.py:(\d+): error: .*\[([\w-]+)\]$", printed))
    lines = enumerate(PROGRAM.splitlines(), 1)
    assert found == {(str(number), line.split("# ")[1]) for number, line in lines if "# " in line}, printed


def declared(body, bases=()):
    """The functions, classes and fields in the body of a stub's module or class, by name."""
    nodes = {}
    for base in bases:
        nodes |= declared(CLASSES[base.id].body, CLASSES[base.id].bases)
    nodes |= {node.target.id: node for node in body if isinstance(node, ast.AnnAssign)}
    return nodes | {node.name: node for node in body if hasattr(node, "name")}


def public(names):
    return {name for name in names if not name.startswith("_")}


def assert_same_arguments(node, function):
    scope = {"overload": lambda function: function}
    exec(f"from __future__ import annotations\n{ast.unparse(node)}", scope)
    assert inspect.iscoroutinefunction(function) == isinstance(node, ast.AsyncFunctionDef)
    stated, real = (inspect.signature(each).parameters.values() for each in (scope[node.name], function))
    assert [(each.name, each.kind) for each in stated] == [(each.name, each.kind) for each in real]
    assert all(a.default in (..., b.default) for a, b in zip(stated, real, strict=True)), node.name


@pytest.mark.parametrize("name", STUBS)
def test_the_stubs_have_the_packages_names_and_functions(name):
    module, nodes = importlib.import_module(name), declared(STUBS[name])
    own = [key for key, value in vars(module).items() if getattr(value, "__module__", None) == name]
    lazy = _parts._PARTS if module is cosure else getattr(module, "__all__", ())
    assert public(nodes) == public([*own, *lazy])
    assert set(STUBS) == {"cosure", *(f"cosure.{each}" for each in _parts._MODULES)}
    for key in public(nodes) - CLASSES.keys():
        assert_same_arguments(nodes[key], getattr(module, key))


def test_a_single_source_takes_the_same_options():
    runs = [node.args for node in STUBS["cosure"] if getattr(node, "name", "") in ("run", "run_async")]
    assert len(runs) == 4
    assert len({ast.unparse(each).partition(", window:")[2] for each in runs}) == 1


def result_of(meter):
    meter.extend([1, 2, 4])
    return meter.result()


INSTANCES = {
    "Meter": lambda: cosure.Meter(),
    "AngleMeter": lambda: cosure.AngleMeter(),
    "LevelMeter": lambda: cosure.LevelMeter(),
    "Window": lambda: cosure.Window(4),
    "Sampler": lambda: cosure.Sampler(int),
    "Result": lambda: result_of(cosure.Meter()),
    "_LevelResult": lambda: result_of(cosure.LevelMeter()),
    "Formula": lambda: cosure.formula.known(1, 1),
    "Curve": lambda: cosure.formula.Curve(0, 1, (0, 1)),
    "Linear": lambda: cosure.db.to_linear(0, 1),
}


@pytest.mark.parametrize("name", sorted(public(CLASSES) | INSTANCES.keys()))
def test_the_stubs_have_the_classes_fields_and_methods(name):
    instance, nodes = INSTANCES[name](), declared(CLASSES[name].body, CLASSES[name].bases)
    assert [key for key in nodes if not hasattr(instance, key)] == []
    assert public(dir(instance)) == public(nodes)
    for key, node in nodes.items():
        if isinstance(node, ast.FunctionDef) and (key in public(nodes) or key in ("__init__", "__call__")):
            assert_same_arguments(node, getattr(type(instance), key))


def test_the_settings_of_other_meters_are_a_meters():
    assert list(declared(CLASSES["_Settings"].body)) == list(inspect.signature(cosure.Meter).parameters)
