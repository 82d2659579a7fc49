"""A log of cosure, as the reader hands it on: its meters, and their raw readings."""

from dataclasses import replace

import numpy as np

from .._errors import CosureError
from .._maths.meter.evaluation import accepted
from .._records.meters import MeterLog, listed, read_meters
from .options import Options
from .readings.account import Readings, sort_out
from .source import Source
from .table import Column, Kind, named


def meters_of(source: Source, options: Options) -> list[MeterLog]:
    """Every meter and formula of the log, or those that were asked for."""
    if options.texts:
        raise CosureError("it is a log of cosure: choose a meter with --column, not with --only")
    last = min(options.last or source.line_count, source.line_count)
    return read_meters(source.file, range(options.first, last + 1), options.name or None, _places)


def _places(names: list[str], wanted: str) -> list[int]:
    columns = [Column(at, name) for at, name in enumerate(names, 1)]
    return [columns.index(column) for column in named(columns, wanted)]


def raw_readings(meter: MeterLog, skip: int) -> Readings:
    """The raw readings of all the windows, one after another, before the meter's limits and scale."""
    values, lines = meter.raw()
    found = sort_out(np.full(values.size, Kind.READING, np.int8), values, lines, skip, meter.title)
    integers = type(meter.last["lowest"]) is not float and bool((found.values % 1 == 0).all())
    truth = meter.truth and bool(((found.values == 0) | (found.values == 1)).all())
    notes = (*found.notes, *meter.notes)
    return replace(
        found, name=meter.settings.name, integers=integers, truth=truth, rate=meter.rate, notes=notes
    )


def only_readings(meters: list[MeterLog], skip: int) -> Readings:
    """The raw readings of the one meter, within its limits. They have its unit unless it scales them."""
    meters = [meter for meter in meters if not meter.last.is_formula] or meters[:1]
    if len(meters) > 1:
        raise CosureError(f"it has several meters; choose one with --column: {listed(meters)}")
    (meter,) = meters
    found, settings = raw_readings(meter, skip), meter.settings
    found = found.without(~np.isin(found.values, accepted(found.values, settings, meter.alpha)))
    if (settings.scale, settings.offset) == (1, 0):
        return replace(found, unit=settings.unit)
    scaling = f"These are raw readings: the value is reading × {settings.scale:g} + {settings.offset:g}."
    return replace(found, notes=(*found.notes, scaling))
