"""The laws of the four papers, as `scipy.stats` distributions.

    cos2(loc, scale)                     scale is the half-width X
    shifted_cos(ratio, loc, scale)       ratio = A/B, from 0 to 1; scale is X
    jordan(eps, loc, scale)              eps from −1 up; scale is σ
    normal_uniform(c, loc, scale)        c = σ(uniform)/σ(normal); scale is σ(normal)
    db_normal(u_db, alpha, loc, scale)   10^(z/alpha) for a normal level z; scale = 10^(mean_db/alpha)
    db_uniform(u_db, alpha, loc, scale)  the same for a uniform level

Where scipy's own laws answer a bad parameter with NaN, these raise CosureError.
"""

from ._cosine import cos2, shifted_cos
from ._decibel import db_normal, db_uniform
from ._jordan import jordan
from ._normal_uniform import normal_uniform

__all__ = ["cos2", "db_normal", "db_uniform", "jordan", "normal_uniform", "shifted_cos"]
