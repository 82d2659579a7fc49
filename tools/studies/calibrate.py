"""How many new points a calibration's 95 % band holds, with the model and degree left to `calibrate`.

    python3 tools/start.py study calibrate [DRAWS]                                  simulated sensors
    python3 tools/start.py study calibrate TABLE READING REFERENCE [POINTS [MODEL]]   a real sweep

From a sweep, one row is drawn from each of POINTS equal stretches, and the curve is tried on the other
rows. The rows at the lowest and the highest reading count as clipped.

A band's width is its median U over the ideal one. That is 1.96 σ where the simulation knows σ, and
otherwise the 95th percentile of the errors.
"""

import sys
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosure_host import calibrate
from cosure_host._files import read_columns


class Rows(NamedTuple):
    readings: NDArray
    references: NDArray
    by: NDArray | None = None
    sigma: NDArray | None = None


class Verdict(NamedTuple):
    """The mean coverage in %, the median width, and the % of curves that cover 93 % or more."""

    coverage: float
    width: float
    reliable: float

    def __str__(self) -> str:
        return f"{self.coverage:.1f}, {self.width:.2f}"


Split = tuple[Rows, Rows]  # The rows to fit, and those to try.
Sensor = Callable[[NDArray, np.random.Generator], Rows]  # Its rows at places from 0 to 1 of its range.


def thermistor(places: NDArray, rng: np.random.Generator) -> Rows:
    """10 kΩ from -20 to 100 °C, against a thermometer with a noise of 0.03 °C."""
    log = np.log(97000) + places * np.log(680 / 97000)
    celsius = 1 / (1.129148e-3 + 2.34125e-4 * log + 8.76741e-8 * log**3) - 273.15
    return Rows(np.exp(log), rng.normal(celsius, 0.03), None, np.full(places.size, 0.03))


def power(places: NDArray, rng: np.random.Generator) -> Rows:
    """A gas sensor from 100 to 10,000 ppm, whose ratio has a noise of 2 %."""
    ppm = 100 * 100**places
    return Rows(2.1 * (ppm / 100) ** -0.45 * rng.lognormal(0, 0.02, ppm.size), ppm, None, ppm * 0.02 / 0.45)


def exponential(places: NDArray, rng: np.random.Generator) -> Rows:
    """A vacuum gauge over three decades, with a noise of 3 %."""
    pascals = 1000**places
    return Rows(1 + 3 * places, pascals * rng.lognormal(0, 0.03, places.size), None, 0.03 * pascals)


def log(places: NDArray, rng: np.random.Generator) -> Rows:
    """A level from the amplitude, with a noise of 0.3 dB."""
    return Rows(10 * 300**places, rng.normal(40 + 49.5 * places, 0.3), None, np.full(places.size, 0.3))


def reciprocal(places: NDArray, rng: np.random.Generator) -> Rows:
    """An infrared distance sensor from 10 to 80 cm, with a noise of 10 mV."""
    cm = 10 + 70 * places
    return Rows(rng.normal(0.12 + 22 / cm, 0.01), cm, None, 0.01 * cm**2 / 22)


def period(places: NDArray, rng: np.random.Generator) -> Rows:
    """A speed from the time of a turn, against a meter with a noise of 5 rpm."""
    rpm = 300 + 2700 * places
    return Rows(6e7 / rpm, rng.normal(rpm, 5), None, np.full(places.size, 5))


def battery(places: NDArray, rng: np.random.Generator) -> Rows:
    """A charge that rises in a soft step, known to 1 %."""
    percent = 50 + 38 * np.tanh(4 * (places - 0.45)) + 24 * (places - 0.5)
    return Rows(3400 + 800 * places, rng.normal(percent, 1), None, np.ones(places.size))


def float_gauge(places: NDArray, rng: np.random.Generator) -> Rows:
    """The litres in a tank whose walls bulge gently, known to 1 l."""
    return Rows(
        500 + 3000 * places, rng.normal(100 * places - 4 * np.sin(6 * places), 1), None, np.ones(places.size)
    )


def warm_cell(gain: float) -> Sensor:
    def rows(places: NDArray, rng: np.random.Generator) -> Rows:
        """A load cell with a noise of 0.5 g, whose zero drifts by 2.6 g and its gain by `gain` in 1 °C."""
        grams, celsius = 4000 * places, 5 + 30 * rng.permutation(places)
        codes = 84000 + 110 * (celsius - 20) + 42 * (1 + gain * (celsius - 20)) * grams
        return Rows(rng.normal(codes, 21), grams, celsius, np.full(places.size, 0.5))

    return rows


# Each sensor, and its model.
SENSORS: dict[str, tuple[Sensor, str]] = {
    "thermistor": (thermistor, "thermistor"),
    "gas": (power, "power"),
    "vacuum gauge": (exponential, "exponential"),
    "level": (log, "log"),
    "infrared distance": (reciprocal, "reciprocal"),
    "period": (period, "reciprocal"),
    "tank": (float_gauge, "table"),
    "battery": (battery, "table"),
    "cell whose zero drifts": (warm_cell(0), "polynomial"),
    "cell whose gain drifts too": (warm_cell(4e-4), "polynomial"),
}


def of_sensor(sensor: Sensor, points: int, draws: int) -> Iterator[Split]:
    rng = np.random.default_rng(points)
    for _ in range(draws):
        yield sensor(np.linspace(0, 1, points), rng), sensor(rng.uniform(0, 1, 200), rng)


def drawn(sweep: NDArray, points: int, draws: int) -> Iterator[Split]:
    """Each row of `sweep` is (reading, reference)."""
    rng, (readings, _) = np.random.default_rng(points), sweep.T
    sweep = sweep[(readings > readings.min()) & (readings < readings.max())]
    stretches = np.array_split(np.argsort(Rows(*sweep.T).references), points)
    for _ in range(draws):
        chosen = [rng.choice(stretch) for stretch in stretches]
        yield Rows(*sweep[chosen].T), Rows(*np.delete(sweep, chosen, axis=0).T)


def simulated(points: int, bow: float, repeats: int, draws: int) -> Iterator[Split]:
    """A load cell that bows by `bow` times its scatter, most of which is the same in a point's repeats."""
    rng = np.random.default_rng(points)

    def rows(masses: NDArray, count: int) -> Rows:
        errors = np.repeat(rng.normal(0, 0.95, masses.size), count) + rng.normal(0, 0.3, masses.size * count)
        masses = np.repeat(masses, count)
        return Rows(8e6 + 400 * (masses + bow * (masses / 500 - 1) ** 2 + errors), masses)

    for _ in range(draws):
        yield rows(np.linspace(0, 1000, points), repeats), rows(rng.uniform(0, 1000, 200), 1)


def judged(splits: Iterable[Split], **options: Any) -> Verdict:
    """`options` are those of `calibrate`."""
    covered, widths = [], []
    for fitted, tried in splits:
        curve = calibrate(fitted.readings, fitted.references, by=fitted.by, **options)
        errors = np.abs(tried.references - curve(tried.readings, tried.by))
        band = curve.U(tried.readings, by=tried.by)
        covered.append(100 * np.mean(errors <= band))
        ideal = np.nanquantile(errors, 0.95) if tried.sigma is None else 1.96 * tried.sigma
        widths.append(np.nanmedian(band / ideal))
    return Verdict(
        float(np.mean(covered)), float(np.median(widths)), float(100 * np.mean(np.array(covered) >= 93))
    )


def _row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def _simulations(draws: int) -> None:
    counts = (5, 8, 12, 25)
    _row("sensor", *(f"{count} points" for count in counts))
    print("|---|" + "--:|" * len(counts))
    for name, (sensor, _) in SENSORS.items():
        _row(name, *(judged(of_sensor(sensor, count, draws)) for count in counts))
    for name, bow, repeats in (
        ("straight cell", 0, 1),
        ("bowed by 3 σ", 3, 1),
        ("straight, 10 repeats", 0, 10),
    ):
        _row(name, *(judged(simulated(count, bow, repeats, draws)) for count in counts))
    print()
    _row("stated points", *(f"{count} points" for count in (3, 4, 8)))
    print("|---|" + "--:|" * 3)
    for name, stated in (
        ("thermistor", {"u_reference": 0.03, "u_reading": 0}),
        ("infrared distance", {"u_reading": 0.01}),
    ):
        sensor, model = SENSORS[name]
        _row(name, *(judged(of_sensor(sensor, count, draws), model=model, **stated) for count in (3, 4, 8)))


def main(
    table: str = "200", reading: str = "", reference: str = "", points: str = "20", model: str = "auto"
) -> None:
    if not reading:
        _simulations(int(table))
        return
    sweep = np.column_stack([column.values for column in read_columns(table, [reading, reference])])
    verdict = judged(drawn(sweep, int(points), 200), model=model)
    print("covers {:.1f} %, at a width of {:.2f}; {:.0f} % of the curves cover 93 %".format(*verdict))


if __name__ == "__main__":
    main(*sys.argv[1:])
