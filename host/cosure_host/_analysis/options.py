"""What the caller asked for, checked."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._errors import CosureError
from .._maths.arguments import finite
from .._maths.meter.result import METHODS, Settings
from .._maths.meter.windows import Rule

ALPHAS = {"power": 10, "field": 20}
REMOVABLE = ("outliers", "drift", "periodic")
_LARGEST = 3e38  # As on the board.


def as_typed(value: float | tuple[float, float]) -> str:
    """A setting or a pair of limits, without the digits that a board's single precision has added."""
    if isinstance(value, tuple | list):
        return " to ".join(map(as_typed, value))
    single = np.float32(value) if abs(value) < _LARGEST else value
    return f"{float(str(single)) if float(single) == value and value % 1 else value:.12g}"


@dataclass(frozen=True)
class Options:
    """The Meter's settings, the arguments of its `result`, and what only the PC can do."""

    settings: Settings
    p: float = 0.95
    method: str = "cos2"
    independent: bool = False
    db: str | None = None
    rate: float | None = None
    remove: Iterable[str] = ()
    pool: bool = False
    spec: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        finite("p", self.p, 0.5, 0.999)
        for name in ("scale", "offset", "step", "tolerance", "u_cal", "u_wander", "period"):
            finite(name, getattr(self.settings, name) or 0, -_LARGEST, _LARGEST)
        if self.rate is not None:
            finite("rate", self.rate, 1e-15, 1e15)
        if self.spec is not None:
            ends = [
                side * math.inf if end is None else end for end, side in zip(self.spec, (-1, 1), strict=False)
            ]
            if len(self.spec) != 2 or not ends[0] <= ends[1]:
                raise CosureError(f"spec must be (low, high), not {self.spec!r}")
            object.__setattr__(self, "spec", tuple(ends))
        if self.db and self.settings.period:
            raise CosureError("the readings are either angles or levels in dB: give only one of the two")
        scalars = {name: x.item() for name, x in vars(self.settings).items() if isinstance(x, np.generic)}
        object.__setattr__(self, "settings", replace(self.settings, **scalars))
        object.__setattr__(
            self, "remove", (self.remove,) if isinstance(self.remove, str) else tuple(self.remove)
        )
        for name, given, choices in (
            ("method", [self.method], METHODS),
            ("db", [] if self.db is None else [self.db], ALPHAS),
            ("remove", self.remove, REMOVABLE),
        ):
            for value in given:
                if value not in choices:
                    raise CosureError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
        if self.settings.moving and "drift" in self.remove:
            raise CosureError("with --moving, a drift is the quantity's own change: leave out --remove drift")

    @property
    def alpha(self) -> int | None:
        """10 for power levels, 20 for field levels, None for readings that are not in dB."""
        return ALPHAS.get(self.db or "")

    @property
    def rule(self) -> Rule:
        """As the board's mathematics takes them."""
        return Rule(self.p, self.method, self.independent, self.alpha)

    def with_settings(self, **changes: Any) -> "Options":
        """The same, for a Meter with these settings."""
        return replace(self, settings=replace(self.settings, **changes))

    def notes(self) -> list[str]:
        """The settings that differ from a plain Meter's, so that a report says what it rests on."""
        plain = Settings()
        names = ("scale", "offset", "limits", "tolerance", "rel_tolerance", "u_cal", "rails", "u_wander")
        changed = [name for name in names if getattr(self.settings, name) != getattr(plain, name)]
        given = [f"{name} {as_typed(getattr(self.settings, name))}" for name in changed]
        given += ["despike"] * self.settings.despike + ["readings taken as independent"] * self.independent
        given += ["a quantity that moves"] * self.settings.moving
        given += [f"{self.db} levels in dB"] if self.db else []
        given += [f"angles with a period of {self.settings.period:g}"] if self.settings.period else []
        return [f"Settings: {', '.join(given)}."] if given else []
