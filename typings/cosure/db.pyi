from typing import Literal

class Linear:
    mean: float
    u: float
    low: float
    high: float
    skewness: float
    excess: float

def to_linear(
    mean_db: float,
    u_db: float,
    alpha: int = 10,
    law: Literal["normal", "uniform"] = "normal",
    p: float = 0.95,
) -> Linear: ...
