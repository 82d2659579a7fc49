from collections.abc import Callable
from typing import TypeAlias

_Read: TypeAlias = Callable[[], float]

def mean(read: _Read, hz: float = 50, cycles: int = 1, rails: tuple[float, float] | None = None) -> _Read: ...
def rms(read: _Read, hz: float = 50, cycles: int = 1, rails: tuple[float, float] | None = None) -> _Read: ...
def power(
    read_voltage: _Read,
    read_current: _Read,
    hz: float = 50,
    cycles: int = 1,
    rails: tuple[float, float] | None = None,
) -> _Read: ...
