"""How many independent readings a run is worth, and whether it has settled.

Two views are tested against white noise, each at about the 2 % level: successive readings, and the
means of 3 to 15 batches. If either fires, the one that leaves fewer readings is believed. Both use
von Neumann's ratio v = 1 - r, where r is the lag-1 correlation: a first-order process is worth
v / (2 - v) of its length. docs/methods.md has the reasoning.
"""

from cosure_result import Result, _quotient


def _batch_view(result: Result, spread: int) -> tuple:
    """Return (correlation found, drifting, readings' worth) as the full batches see it."""
    batches, size = result._sums[2:4]
    n = result.n
    count = n // size
    total = squares = steps = 0
    before = batches[0]
    for batch in batches[:count]:
        total += batch
        squares += batch * batch
        steps += (batch - before) ** 2
        before = batch
    squares = count * squares - total * total
    if count < 3 or not (squares and spread):
        return False, False, n
    # The variance of the batch means over that of white noise, and Wilson and Hilferty's bound on it.
    excess = _quotient(squares * n * (n - 1), spread * size * count * (count - 1))
    width = 2 / 9 / (count - 1)
    found = excess > (1 - width + 2.2 * width**0.5) ** 3
    ratio = min(_quotient(count * steps, 2 * squares), 1)
    drifting = excess > 1 and (1 - ratio) ** 2 * (count * count - 1) > 5.3 * (count - 2)
    return found, drifting, n * ratio / (2 - ratio) / max(excess, 0.001)


def _correlation(result: Result, spread: int, view: tuple) -> None:
    """Lower n_eff and dof, and set the flags. `spread` is n times the sum of squared deviations."""
    if not spread or result._independent or "-" in result.method:
        return
    n = result.n
    size, _, steps = result._sums[3:6]
    found, drifting, batch_worth = view
    ratio = min(_quotient(n * steps, 2 * spread), 1)
    if found or (n > 4 and (1 - ratio) ** 2 * (n + 1) > 4 * (n - 2) / (n - 1)):
        worth = n * ratio / (2 - ratio)
        if batch_worth < worth:
            worth = batch_worth
            result.dof = n // size - 1
        result.n_eff = worth = max(worth, 3)
        result.dof = min(result.dof, worth - 1)
        result.flags.append("correlated")
        if drifting or worth < 9:
            result.flags.append("unsettled")
