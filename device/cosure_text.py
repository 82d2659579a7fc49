"""A result as a statement, rounded as the GUM says (7.2.6)."""

from cosure_result import Result


def _rounded(fraction: tuple, digits: int, place: int = 0) -> tuple:
    """Round (top, bottom), half to even, to so many `digits`, or if that is 0, to 10**place.

    Return (units, place), which stand for units * 10**place.
    """
    top, bottom = fraction
    if digits:
        place = len(str(abs(top))) - len(str(bottom)) - digits
    while True:
        below = bottom * 10 ** max(place, 0)
        units, rest = divmod(2 * top * 10 ** max(-place, 0) + below, 2 * below)
        if not rest:
            units -= units % 2
        if not digits or abs(units) < 10**digits:
            return units, place
        place += 1


def _with_point(units: int, place: int) -> str:
    """units * 10**place, written out."""
    digits = str(abs(units))
    if place < 0:
        digits = "0" * (1 - place - len(digits)) + digits
        digits = digits[:place] + "." + digits[place:]
    elif units:
        digits += "0" * place
    return "-" + digits if units < 0 else digits


def _interval(mean: int, expanded: int, place: int) -> str:
    """Both numbers count in units of 10**place. Very large and very small ones share an exponent."""
    digits = len(str(abs(mean)))
    leading = place + max(digits - 1, 1)
    power = leading if place > 3 or leading < -5 else 0
    text = "(%s ± %s)" % (_with_point(mean, place - power), _with_point(expanded, place - power))
    return text + "e%d" % power if power else text


def _text(result: Result, interval: str) -> str:
    text = interval or "no value"
    if result.n and not interval:
        text = "(%s ± %s)" % (result.mean if result.range else result.min, 0 if result.U == 0 else "?")
    if result.name:
        text = result.name + " = " + text
    if result.unit and result.n:
        text += " " + result.unit
    if interval:
        text += ", %.4g %%" % (100 * result.p)
    return text + " [%s]" % ", ".join(result.flags) if result.flags else text
