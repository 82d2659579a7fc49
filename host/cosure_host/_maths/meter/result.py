"""A Meter's settings and its result, as the PC holds them."""

from dataclasses import asdict, dataclass, field
from decimal import Decimal
from typing import Any

from ..._errors import CosureError
from ..._text import statement
from ..arguments import finite

METHODS = ("cos2", "student", "cos2-std", "cos2-range")
TERMS = ("noise", "resolution", "tolerance", "calibration")
INFINITE_DOF = 1e9


@dataclass(frozen=True)
class Settings:
    """The arguments of the board's `Meter`. A `step` of None is found from the readings.

    `period` is an AngleMeter's.
    """

    name: str = ""
    unit: str = ""
    scale: float = 1
    offset: float = 0
    step: float | None = None
    limits: tuple[float, float] | None = None
    tolerance: float = 0
    rel_tolerance: float = 0
    u_cal: float = 0
    rails: tuple[float, float] | None = None
    despike: bool = False
    u_wander: float = 0
    period: float | None = None
    moving: bool = False

    def __post_init__(self) -> None:
        finite("scale", self.scale)
        if self.scale == 0:
            raise CosureError("scale must be other than 0")
        finite("offset", self.offset)
        finite("step", self.step or 0, 0)
        for name, ends in ("limits", self.limits), ("rails", self.rails):
            if ends is not None and not ends[0] <= ends[1]:
                raise CosureError(f"{name} must be (low, high), not {ends!r}")
        finite("tolerance", self.tolerance, 0)
        finite("rel_tolerance", self.rel_tolerance, 0, 1)
        finite("u_cal", self.u_cal, 0)
        finite("u_wander", self.u_wander, 0)
        if self.period is not None:
            finite("the angle's period", self.period, 1e-30)
            if self.rails is not None:
                raise CosureError("angles can have no rails, since a circle has no ends")


@dataclass
class Result:
    """The fields of a board's result. What cannot be known is None, and `flags` says why."""

    name: str = ""
    unit: str = ""
    n: int = 0
    rejected: int = 0
    mean: float | None = None
    min: float | None = None
    max: float | None = None
    range: float | None = None
    std: float | None = None
    u: float | None = None
    k: float | None = None
    U: float | None = None
    p: float = 0.95
    dof: float | None = None
    n_eff: float | None = None
    half_width: float | None = None
    U_single: float | None = None
    method: str = "cos2"
    flags: list[str] = field(default_factory=list)
    step: float | None = None  # The one that was used, in the readings' units, and 0 for none.
    # The parts of u.
    u_noise: float | None = None
    u_resolution: float | None = None
    u_tolerance: float | None = None
    u_calibration: float | None = None
    u_wander: float | None = None
    # Only for the energy mean of levels: the interval in dB, and all three in linear units.
    low: float | None = None
    high: float | None = None
    linear: float | None = None
    linear_low: float | None = None
    linear_high: float | None = None
    # Only for a moving meter: the change in a second, or in a reading where no time is known.
    slope: float | None = None
    U_slope: float | None = None

    def budget(self) -> dict[str, float] | None:
        """The standard uncertainty that noise, resolution, tolerance, calibration and any wander add to u."""
        terms = TERMS + ("wander",) * bool(self.u_wander)
        return None if self.u is None else {term: getattr(self, f"u_{term}") for term in terms}

    def as_dict(self) -> dict[str, Any]:
        """The fields under their JSON keys; those of levels and slopes only where there are any."""
        fields = asdict(self)
        if self.linear is None:
            for key in ("low", "high", "linear", "linear_low", "linear_high"):
                del fields[key]
        if self.slope is None:
            del fields["slope"], fields["U_slope"]
        return fields

    def __str__(self) -> str:
        mean = self.mean
        if mean is not None and self.U is None and self.u:  # Its further digits still mean nothing.
            mean = round(mean, 1 - Decimal(self.u).adjusted())
        text = statement(mean, self.U, self.unit)
        text = f"{self.name} = {text}" if self.name else text
        text += f", {100 * self.p:.4g} %" if self.U else ""
        text += f" [{', '.join(self.flags)}]" if self.flags else ""
        offered = self.n + self.rejected
        return text + (f" ({self.rejected} of {offered} readings rejected)" if self.rejected > self.n else "")
