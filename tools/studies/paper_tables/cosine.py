"""Warsza and Korczyński (2009): Tables 1 to 4, the convolution, and Figs. 1 to 6."""

from functools import cache

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from cosure_host._maths.fitting.approximation import Approximation, approximate
from cosure_host._maths.propagation.convolution import convolve
from cosure_host.distributions import cos2

from .layout import beside, number, panels, table, with_legends

# By tenths of X from −1 to 1.
TABLE_1 = "0 0.001 0.006 0.021 0.049 0.091 0.149 0.221 0.307 0.401 0.5"
TABLE_1 += " 0.599 0.694 0.780 0.851 0.909 0.951 0.979 0.994 0.999 1"
TABLE_2 = {0.5: "0.265", 0.683: "0.385", 0.9: "0.596", 0.95: "0.683", 0.99: "0.816", 0.997: "0.878"}
CURVES = {
    "2: peak": ("cos2", "peak", 1),
    "3: equal σ": ("cos2", "sigma", 1),
    "4: Green": ("cos2", "green", 1),
    "5: squares": ("cos2", "squares", 1),
    "6: moduli": ("cos2", "moduli", 1),
    "7: +COS, squares": ("shifted_cos", "squares", 2),
    "8: +COS, moduli": ("shifted_cos", "moduli", 2),
}
# A dash is a cell that our copy lacks. The two values of A are from the paper's text.
TABLE_3 = {
    "A": "0.1995 0.1808 - - - - -",
    "B": "- - - - - 0.220 0.219",
    "X": "2.51 2.77 3.14 2.69 2.54 2.27 2.28",
    "σ": "0.906 1 1.136 0.971 0.922 0.937 0.936",
    "min Δf": "-0.022 -0.037 -0.0806 -0.027 -0.020 -0.0015 -0.0013",
    "max Δf": "0.020 0.028 0.0446 0.024 0.020 0.012 0.012",
    "mean Δf": "0.0024 0.001 0.0003 0.0013 0.0021 0.0050 0.0049",
    "std Δf": "0.014 0.020 0.0389 0.016 0.0132 0.0043 0.0044",
    "min ΔF": "-0.019 -0.018 -0.0483 -0.012 -0.016 -0.012 -0.011",
    "max ΔF": "0.019 0.018 0.0483 0.012 0.016 0.012 0.011",
    "std ΔF": "0.012 0.010 0.0284 0.008 0.010 0.007 0.007",
}
TABLE_4 = {
    0.5: "0.043 0.051 0.047",
    0.683: "0.063 0.074 0.069",
    0.9: "0.097 0.114 0.114",
    0.95: "0.112 0.131 0.136",
    0.99: "0.133 0.156 0.178",
    0.997: "0.143 0.168 0.205",
    1: "0.163 0.192 ∞",
}
N, X_RANGE, STD = 200, 2.31, 0.978


@cache
def curves() -> dict[str, Approximation]:
    return {name: approximate(stats.norm(), *how[:2], free=how[2]) for name, how in CURVES.items()}


def _column(curve: Approximation) -> list[float]:
    half_width, ratio = curve.parameters["scale"], curve.parameters.get("ratio", 1)
    column = [ratio / (2 * half_width), 1 / (2 * half_width), half_width, curve.distribution.std()]
    pdf, cdf = curve.pdf, curve.cdf  # The mean of the second is 0, by symmetry.
    return [*column, pdf.min, pdf.max, pdf.mean, pdf.std, cdf.min, cdf.max, cdf.std]


def _table_1() -> str:
    cells = [beside(text, cos2.cdf(index / 10 - 1)) for index, text in enumerate(TABLE_1.split())]
    return table(["x/X", "F(−x)", "F(x)"], ([i / 10, cells[10 - i], cells[10 + i]] for i in range(11)))


def _table_3() -> str:
    ours = zip(*map(_column, curves().values()), strict=True)
    rows = []
    for (name, printed), values in zip(TABLE_3.items(), ours, strict=True):
        pairs = zip(printed.split(), values, strict=True)
        rows.append(
            [name, *(number(value, 4) if text == "-" else beside(text, value) for text, value in pairs)]
        )
    return table(["curve", *CURVES], rows)


def _table_4() -> str:
    rows = []
    for p, printed in TABLE_4.items():
        laws = cos2(scale=X_RANGE), cos2(scale=STD / cos2.std()), stats.norm(scale=STD)
        pairs = zip(printed.split(), (law.interval(p)[1] / np.sqrt(N) for law in laws), strict=True)
        rows.append([p, *(beside(text, value) if np.isfinite(value) else "∞ / ∞" for text, value in pairs)])
    return table(["p", "COS², X from the range", "COS², X from s", "normal"], rows)


def _in_the_text() -> str:
    one = cos2(scale=2.5)
    two = convolve(one, one)
    k = cos2.interval(0.997)[1]
    rows = [
        ("largest A/B for a real σ, π²/6", "1.78", np.pi**2 / 6),
        ("σ at X = 2.5, in section 2", "0.9060", one.std()),
        ("σ at X = 2.5, in section 4", "0.904", one.std()),
        ("kurtosis of COS²", "2.4", one.stats("k") + 3),
        ("σ of two COS² convolved", "1.28", two.std()),
        ("kurtosis of two COS² convolved", "2.71", two.stats("k") + 3),
        ("X from s = 0.978", "2.71", STD / cos2.std()),
        ("the stated result at p = 0.997, X from s", "0.192", k * STD / cos2.std() / np.sqrt(N)),
    ]
    x = np.linspace(-2.69, 2.69, 4001)
    pdf, cdf = cos2.pdf(x, scale=2.69) - stats.norm.pdf(x), cos2.cdf(x, scale=2.69) - stats.norm.cdf(x)
    rows += [
        ("curve 5 at X = 2.69: min Δf", "-0.027", pdf.min()),
        ("curve 5 at X = 2.69: max Δf", "0.024", pdf.max()),
        ("curve 5 at X = 2.69: mean Δf", "0.0013", pdf.mean()),
        ("curve 5 at X = 2.69: std Δf", "0.016", pdf.std()),
        ("curve 5 at X = 2.69: max ΔF", "0.012", cdf.max()),
    ]
    return table(["quantity", "printed / ours"], ((name, beside(text, value)) for name, text, value in rows))


def tables() -> dict[str, str]:
    factors = [beside(text, cos2.interval(p)[1]) for p, text in TABLE_2.items()]
    return {
        "cosine-table-1": _table_1(),
        "cosine-table-2": table(["p", *map(str, TABLE_2)], [["k", *factors]]),
        "cosine-table-3": _table_3(),
        "cosine-table-4": _table_4(),
        "cosine-text": _in_the_text(),
    }


def figure() -> Figure:
    picture, (density, pdf_error, cdf_error, ranges, sums, sum_error) = panels(
        [
            ("The normal law and three COS² laws", "x"),
            ("Density less the normal one", "x"),
            ("Distribution function less the normal one", "x"),
            ("Least-squares X of COS², by the range fitted", "half-width of the range"),
            ("COS² with X = 2.5, and two convolved", "x"),
            ("Each less the normal density of the same σ", "x"),
        ],
        columns=3,
    )
    x = np.linspace(-3.3, 3.3, 661)
    density.plot(x, stats.norm.pdf(x), "k--", label="normal")
    for index, (name, curve) in enumerate(curves().items()):
        if index < 3:
            density.plot(x, curve.distribution.pdf(x), label=name)
        own = np.linspace(*curve.span, 401)
        pdf_error.plot(own, curve.distribution.pdf(own) - stats.norm.pdf(own), label=name)
        cdf_error.plot(own, curve.distribution.cdf(own) - stats.norm.cdf(own))
    spans = np.linspace(0.5, 3, 26)
    ranges.plot(spans, [approximate(stats.norm(), span=span).parameters["scale"] for span in spans])
    one, x = cos2(scale=2.5), np.linspace(-5, 5, 501)
    for name, law in (("one", one), ("two", convolve(one, one))):
        normal = stats.norm.pdf(x, scale=law.std())
        (line,) = sums.plot(x, law.pdf(x), label=name)
        sums.plot(x, normal, ":", color=line.get_color(), label="normal, same σ")
        sum_error.plot(x, law.pdf(x) - normal, label=name)
    return with_legends(picture)
