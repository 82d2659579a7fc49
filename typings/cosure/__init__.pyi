# What editors and type checkers see of the package. These files go into the wheel, and never to a board.

from collections.abc import Callable, Iterable, Sequence
from typing import Literal, TypeAlias, TypedDict, overload

from typing_extensions import Unpack

from . import db as db
from . import formula as formula
from . import law as law
from . import mains as mains
from .formula import Formula as _Formula
from .formula import _Quantity

__version__: str

_Method: TypeAlias = Literal["cos2", "student", "cos2-std", "cos2-range"]
_Read: TypeAlias = Callable[[], float | None]
_Out: TypeAlias = Callable[[str], object]
_Source: TypeAlias = tuple[_Read, Meter | Window]

class _Settings(TypedDict, total=False):
    name: str
    unit: str
    scale: float
    offset: float
    step: float | None
    limits: tuple[float, float] | None
    tolerance: float
    rel_tolerance: float
    u_cal: float
    rails: tuple[float, float] | None
    despike: bool
    u_wander: float
    learn: bool | None
    moving: bool

class Result(_Quantity):
    method: _Method
    n: int
    rejected: int
    min: float | None
    max: float | None
    range: float | None
    std: float | None
    half_width: float | None
    U_single: float | None
    n_eff: float | None
    def slope(self, period_ms: float) -> _Formula: ...

class _LevelResult(Result):
    low: float | None
    high: float | None
    linear: float | None
    linear_low: float | None
    linear_high: float | None

class _Readings:
    def add(self, x: float | None) -> None: ...
    def extend(self, readings: Iterable[float | None]) -> None: ...
    def reset(self) -> None: ...
    def result(self, p: float = 0.95, method: _Method = "cos2", independent: bool = False) -> Result: ...
    def save(self) -> bytes: ...
    def load(self, data: bytes) -> None: ...

class Meter(_Readings):
    def __init__(
        self,
        name: str = "",
        unit: str = "",
        scale: float = 1,
        offset: float = 0,
        step: float | None = None,
        limits: tuple[float, float] | None = None,
        tolerance: float = 0,
        rel_tolerance: float = 0,
        u_cal: float = 0,
        rails: tuple[float, float] | None = None,
        despike: bool = False,
        u_wander: float = 0,
        learn: bool | None = None,
        moving: bool = False,
    ) -> None: ...

class AngleMeter(Meter):
    def __init__(self, period: float = 360, **settings: Unpack[_Settings]) -> None: ...

class LevelMeter(Meter):
    def __init__(self, alpha: int = 10, **settings: Unpack[_Settings]) -> None: ...
    def result(
        self, p: float = 0.95, method: _Method = "cos2", independent: bool = False
    ) -> _LevelResult: ...

class Window(_Readings):
    def __init__(self, size: int, meter: Meter | None = None) -> None: ...

class Sampler:
    def __init__(self, read: _Read, size: int = 256) -> None: ...
    def sample(self, timer: object = None) -> None: ...
    def drain(self, meter: Meter | Window) -> None: ...

def emit(result: Result | _Formula, out: _Out | None = None) -> None: ...
def measure(
    read: _Read,
    meter: Meter | Window,
    U: float,
    period_ms: int = 10,
    timeout_ms: int = 10000,
    jitter: bool = True,
) -> Result: ...
@overload
def run(
    read: _Read,
    meter: Meter | Window,
    /,
    window: int = 100,
    period_ms: int = 10,
    raw: bool = False,
    count: int | None = None,
    p: float = 0.95,
    method: _Method = "cos2",
    independent: bool = False,
    out: _Out | None = None,
    timer: object = None,
    hard: bool = False,
    jitter: bool = True,
) -> None: ...
@overload
def run(
    sources: _Source | Sequence[_Source],
    window: int = 100,
    period_ms: int = 10,
    raw: bool = False,
    count: int | None = None,
    p: float = 0.95,
    method: _Method = "cos2",
    independent: bool = False,
    out: _Out | None = None,
    timer: object = None,
    hard: bool = False,
    jitter: bool = True,
) -> None: ...
@overload
async def run_async(
    read: _Read,
    meter: Meter | Window,
    /,
    window: int = 100,
    period_ms: int = 10,
    raw: bool = False,
    count: int | None = None,
    p: float = 0.95,
    method: _Method = "cos2",
    independent: bool = False,
    out: _Out | None = None,
    timer: object = None,
    hard: bool = False,
    jitter: bool = True,
) -> None: ...
@overload
async def run_async(
    sources: _Source | Sequence[_Source],
    window: int = 100,
    period_ms: int = 10,
    raw: bool = False,
    count: int | None = None,
    p: float = 0.95,
    method: _Method = "cos2",
    independent: bool = False,
    out: _Out | None = None,
    timer: object = None,
    hard: bool = False,
    jitter: bool = True,
) -> None: ...
