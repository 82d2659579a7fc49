"""The made-up files in the forms that once went wrong. Their figures are those of expected.tsv."""

import csv
import shlex
from pathlib import Path

import numpy as np
import pytest

from cosure_host import CosureError
from cosure_host._files import read_columns, read_readings

FAULTS = Path(__file__).parent.parent / "fixtures" / "faults"
with (FAULTS / "expected.tsv").open(encoding="utf-8") as table:
    EXPECTED = {row["file"]: row for row in csv.DictReader(table, delimiter="\t")}


def read_as_told(name):
    words = shlex.split(EXPECTED[name]["options"])
    options = {flag.lstrip("-"): value for flag, value in zip(words[::2], words[1::2], strict=True)}
    if "lines" in options:
        options["lines"] = tuple(map(int, options["lines"].split(":")))
    return read_readings(FAULTS / name, hexadecimal=name == "hex_bare.txt", **options)


@pytest.mark.parametrize("name", [name for name, row in EXPECTED.items() if "--angle" not in row["options"]])
def test_the_figures(name):
    values, row = read_as_told(name).values, EXPECTED[name]
    assert values.size == int(row["n"])
    assert values.mean() == pytest.approx(float(row["mean"]), abs=1e-8)
    assert values.std(ddof=1) == pytest.approx(float(row["std"]), abs=1e-8)


@pytest.mark.parametrize(
    ("name", "quantity", "unit", "rate"),
    [
        ("scope_short_rows.csv", "CH1", "Volt", 1e4),
        ("lvm_comment_name.lvm", "Supply", "V", 2),
        ("logger_long_name.csv", "Temp", "°C", 1 / 900),
        ("toa5_names.dat", "AirT_Avg", "Deg C", 1 / 60),
        ("esphome_two.log", "Shed Temp", "°C", 1 / 5),
        ("shifted_header.csv", "Calibrated", "", 1 / 60),
        ("json_batches.jsonl", "temp", "", 1),
        ("epoch_then_label.log", "Level", "cm", 1 / 1.837),
        ("banner_as_header.txt", "Mass", "", None),
        ("hex_with_scale.txt", "tilt", "", None),
        ("thonny_plain.txt", "", "", None),
    ],
)
def test_the_name_the_unit_and_the_rate(name, quantity, unit, rate):
    readings = read_as_told(name)
    assert (readings.name, readings.unit, readings.rate) == (quantity, unit, rate and pytest.approx(rate))


@pytest.mark.parametrize(
    ("file", "column", "mean", "name", "unit"),
    [
        ("mode_between_value_and_unit.txt", None, 6.004, "", "mA"),
        ("unit_with_ac.csv", "Value", 2.500443, "Value", "A"),
        ("east_longitude.csv", "Temp", 21.585, "Temp", "C"),
        ("east_longitude.csv", 2, 21.585, "Temp", "C"),
        ("clock_before_date.csv", "temperature", 21.585, "temperature", ""),
        ("clock_before_date.csv", 2, 21.585, "temperature", ""),
        ("shift_jis_marked_header.csv", "CH01", 21.585, "CH01", ""),
        ("label_value_unit_value_unit.csv", 6, 21.585, "", ""),
        ("label_before_value.csv", "CPS", 0.255, "CPS", ""),
        ("comment_as_header_rate.log", None, 19.5833, "", ""),
        ("comment_as_header_unit.log", None, 2400.31, "", ""),
        ("boot_then_imu.log", "Acc 3", 9.8066667, "Acc 3", ""),
        ("one_odd_label.csv", None, 21.003, "temp", ""),
    ],
)
def test_the_mean_the_name_and_the_unit(file, column, mean, name, unit):
    readings = read_readings(FAULTS / file, column)
    assert (readings.values.mean(), readings.name, readings.unit) == (pytest.approx(mean, 1e-4), name, unit)
    assert readings.rejected == 0


@pytest.mark.parametrize(
    ("file", "options", "refusal"),
    [
        ("long_two_sensors.csv", {}, r": --only sensor.shed_temp \(12\), --only sensor.shed_rh \(12\)\."),
        ("influx_tables.csv", {}, r": --only hall \(12\), --only loft \(12\)\."),
        ("labels_like_values.csv", {"column": "volts"}, r"--only sensor=5V \(10\), --only sensor=12V \(10\)"),
        ("escaped_label.jsonl", {}, r"--only 'Küche' \(10\), --only Bad \(10\)"),
        ("esphome_two.log", {}, r"--column: 'Shed Temp' \(21.40000 °C\), 'Shed RH' \(47.30000 %\)$"),
        ("banner_as_header.txt", {}, r"--column: 2 Mass \(99.9\), 3 Temp \(21.4\)$"),
        ("boot_then_imu.log", {"column": 8}, r"a name from: 'Acc' \(-0.19\), 'Acc 2' \(0.14\), 'Acc 3'"),
        ("hex_bare.txt", {}, "give --hexadecimal"),
        ("printed_results.txt", {}, "printed results.*cosure read"),
        ("printed_results.txt", {"column": 1}, "printed results"),
        ("printed_results.txt", {"column": "water"}, "printed results"),
        ("columns_added_midway.csv", {"column": 3}, "25 rows from line 2 to 26 .* --lines"),
        ("along_rows.csv", {"only": "Meter=1.5"}, r"--column: 'A' \(1653\), 'B' \(356\)$"),
        ("along_rows.csv", {"column": "A", "only": "Point=1.5"}, "no line or row holds 'Point=1.5'"),
        ("along_rows.csv", {"column": "A"}, "along the rows, choose one with --only"),
    ],
)
def test_a_refusal_names_the_cure(file, options, refusal):
    with pytest.raises(CosureError, match=refusal):
        read_readings(FAULTS / file, **options)


def test_the_cures_work():
    assert read_readings(FAULTS / "escaped_label.jsonl", only="Küche").values.mean() == pytest.approx(
        21, 0.01
    )
    assert read_readings(FAULTS / "labels_like_values.csv", only="sensor=12V").values.min() > 11.9
    for lines, column, count in ((2, 26), "CO2", 25), ((27, None), 3, 35):
        values = read_readings(FAULTS / "columns_added_midway.csv", column, lines=lines).values
        assert (values.size, values.mean()) == (count, pytest.approx(600, abs=3))


def test_raw_readings_among_printed_results_are_read(read):
    text = "".join(f"raw: {512 + i * i % 5}\nT = (21.2{i} ± 0.48) C, 95 %\n" for i in range(9))
    assert read(text).name == "raw"
    with pytest.raises(CosureError, match="printed results"):
        read(text, "T")


@pytest.mark.parametrize(
    ("file", "last", "rate"),
    [("newest_first.csv", -1990, 0.1), ("ticks_wrap.csv", 590, 0.1), ("slope_uneven_times.csv", 598, None)],
)
def test_the_times(file, last, rate):
    readings = read_readings(FAULTS / file)
    assert (readings.seconds[-1], readings.rate) == (pytest.approx(last), rate and pytest.approx(rate))


@pytest.mark.parametrize("columns", [["ohm", "C"], [1, 2]])
def test_two_columns_that_are_asked_for_are_not_one_number_with_a_decimal_comma(columns):
    ohms, celsius = read_columns(FAULTS / "header_unit.csv", columns)
    assert (ohms.values[-2:].tolist(), celsius.values.tolist()) == ([8056, 5325], [0, 10, 20, 30, 40])


def test_a_calibrations_columns_are_never_labels_or_silently_others():
    found = read_columns(FAULTS / "reference_taken_for_sensors.csv", ["raw", "kg", "temp"])
    assert (found[0].values.size, "sensor" in " ".join(found[0].notes)) == (20, False)
    with pytest.raises(CosureError, match=r"choose from: .*2 \(0.500\).* 4 \(-0.0\)"):
        read_columns(FAULTS / "arrow_pairs.txt", [1, 2])


@pytest.mark.parametrize(
    ("name", "column", "rate", "rejected"),
    [
        ("mpu6050_static.csv", "az", 100, 0),
        ("vl53l0x_static.csv", None, 50, 0),
        ("tektronix_tds2022b.csv", None, 1e8, 0),
        ("ble_rssi.mbd", None, None, 0),
        ("hp3458a_1v_xdevs.dsv", "vbl1", 1 / 21.7, 1),
    ],
)
def test_real_files_give_their_rate_and_lose_no_reading(data, name, column, rate, rejected):
    readings = read_readings(data / "real" / name, column)
    assert (readings.rate, readings.rejected) == (rate and pytest.approx(rate, 0.01), rejected)
    assert set(readings.skipped) <= {"header", "empty"}


def test_a_real_clock_that_goes_back_gives_no_times(data):
    readings = read_readings(data / "real" / "pico_core_temp.txt")
    assert (readings.values.size, readings.seconds) == (254, None)
    assert "the clock goes back on line" in " ".join(readings.notes)


@pytest.mark.parametrize("name", ["Norris", "Pontius", "Filip"])
def test_nists_regression_files(data, name):
    path = data / "calibration" / f"{name}.dat"
    y, x = read_columns(path, ["y", "x"])
    assert np.array_equal(np.column_stack([y.values, x.values]), np.loadtxt(path, skiprows=60))
