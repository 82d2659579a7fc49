"""Where all that is not in the core is loaded from, and the one check that only parts need."""

from gc import collect
from sys import modules

from ._checks import refuse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MODULES = ("db", "formula", "law", "mains")
_PARTS = {
    "AngleMeter": "_meters.angle AngleMeter",
    "LevelMeter": "_meters.level LevelMeter",
    "Sampler": "_streams.sampler Sampler",
    "Window": "_meters.window Window",
    "emit": "_streams.emit emit",
    "measure": "_streams.measure measure",
    "run": "_streams.stream run",
    "run_async": "_streams.tasks run_async",
    # What the core's own methods call on.
    "_conformity": "law _conformity",
    "_curve": "_formulas.curve",
    "_folding": "_formulas.folding",
    "_formula": "formula _formula",
    "_functions": "_formulas.functions",
    "_load": "_meters.storage load",
    "_memory": "_noise.memory",
    "_path_of": "_noise.path path_of",
    "_save": "_meters.storage save",
    "_sieve": "_meters.despike Sieve",
    "_slope": "_formulas.slope slope",
    "_take": "_meters.machine_code take",
}
_loaded = {"__version__": "0.4.0"}  # type: dict


def _imported(module: str) -> "Any":
    if "cosure." + module not in modules:
        collect()  # Or what an import keeps is strewn among the last one's garbage, and splits the heap.
    return __import__("cosure." + module, None, None, ("",))


def load(name: str) -> "Any":
    if name in _MODULES:  # MicroPython asks the package before it looks for a module.
        return _imported(name)
    if name not in _loaded:
        if name not in _PARTS:
            raise AttributeError("cosure has no " + name)
        module, _, attribute = _PARTS[name].partition(" ")
        found = _imported(module)
        _loaded[name] = getattr(found, attribute) if attribute else found
    return _loaded[name]


def check_count(name: str, value: "Any", low: int = 1) -> None:
    if type(value) is not int or not low <= value <= 100000000:
        refuse(name, value, "a whole number from %d to 100000000" % low)
