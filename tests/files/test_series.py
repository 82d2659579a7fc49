"""What a row gives beside one reading: its series, its time, its other columns, and the rest of its batch."""

import json

import numpy as np
import pytest

from cosure_host import CosureError
from cosure_host._files import read_columns
from cosure_host._files.entry import read_contents

A = [20.1, 20.4, 19.8, 20.0, 20.3, 19.9, 20.2, 19.7, 20.5, 20.0]
B = [40.2, 39.9, 40.4, 40.0, 39.6, 40.1, 40.3, 39.8, 40.0, 40.5]
RECORDS = [
    {"v": v, "room": room} for pair in zip(A, B, strict=True) for room, v in zip("ab", pair, strict=True)
]


def lines(form, *columns):
    return "".join(form.format(*cells, i=i) + "\n" for i, cells in enumerate(zip(*columns, strict=True)))


def every(path, **options):
    return {found.name: found.values.tolist() for found in read_contents(path, "all", **options).series}


TWO_SENSORS = {
    "blocks with no telling name": ("what;U\n" + lines("out;{}", A) + lines("in;{}", B), "in"),
    "a numbered channel": ("n,channel,U\n" + lines("{i},1,{}\n{i},2,{}", A, B), "channel=2"),
    "long numbers": ("node,U\n" + lines("101,{}\n102,{}", A, B), "node=102"),
    "numbers with no name": (lines("1,{}\n2,{}", A, B), "1=2"),
    "one name inside the other": ("room,U\n" + lines("hall 2,{}\nhall,{}", A, B), "hall"),
    "addresses with no name": (lines("b827eb4521b4,{}", A) + lines("b827eb917e19,{}", B), "b827eb917e19"),
    "units of their own": (lines("t,{},C\nh,{},%", A, B), "h"),
    "an address": (lines("addr=0x76 temp={}\naddr=0x77 temp={}", A, B), "addr=0x77"),
    "a heading for each line": (lines("Sensor: A\nTemp: {}\nSensor: B\nTemp: {}", A, B), "B"),
    "a heading for each block": (
        "Channel 1\n" + lines("{}", A) + "Channel 2\n" + lines("{}", B),
        "Channel=2",
    ),
    "SenML": (lines('[{{"n":"temp","v":{}}},{{"n":"rh","v":{}}}]', A, B), "rh"),
    "a JSON array": (json.dumps(RECORDS), "b"),
    "indented JSON": (json.dumps({"count": 20, "data": RECORDS}, indent=1), "b"),
    "Python's strings with escapes": (
        lines("{{'id': 'a', 'v': {}, 'e': 'x\\n\"y\"'}}\n{{'id': 'b', 'v': {}, 'e': 'x\\n\"y\"'}}", A, B),
        "b",
    ),
    "a numbered message": (lines("Sensor 1: {}\nSensor 2: {}", A, B), "Sensor=2"),
    "a port": (lines("Port 0:  Range: {} mm\nPort 1:  Range: {} mm", A, B), "Port=1"),
    "labels that look like values": ("rail,U\n" + lines("5V,{}\n12V,{}", A, B), "rail=12V"),
    "a quoted label": ("room,U\n" + lines('"a ""x""",{}\nb,{}', A, B), "b"),
    "any case": ("room,U\n" + lines("hall,{}\n{},{}", A, ["shed"] * 8 + ["Shed", "SHED"], B), "shed"),
}


@pytest.mark.parametrize("name", TWO_SENSORS)
def test_two_sensors_are_listed_chosen_or_taken_in_turn(read, save, name):
    text, only = TWO_SENSORS[name]
    column = {"long numbers": "U", "numbers with no name": 2, "labels that look like values": "U"}.get(name)
    with pytest.raises(CosureError, match=rf"2 series share .* --only {only} \(10\)"):
        read(text, column)
    assert read(text, column, only=only).values.tolist() == B
    assert list(every(save(text)).values()) == [A, B]
    if name != "units of their own":
        assert sorted(read(text, column, pool=True).values) == sorted(A + B)


def test_a_label_can_be_given_as_the_column(read):
    assert (
        read("entity_id,state\n" + lines("sensor.t,{}\nsensor.t_2,{}", A, B), "sensor.t").values.tolist() == A
    )


def test_a_few_rows_of_another_sensor_are_found_in_a_long_file(read):
    rows = [f"sensor.a,{20 + at * at % 7}\n" for at in range(20_000)]
    rows[10_333:10_336] = ["sensor.b,50\n", "sensor.b,52\n", "sensor.b,51\n"]
    text = "entity_id,state\n" + "".join(rows)
    with pytest.raises(CosureError, match=r"sensor.a \(19997\), --only sensor.b \(3\)"):
        read(text)
    readings = read(text, "sensor.b")
    assert (readings.values.tolist(), readings.name) == ([50, 52, 51], "state")


def test_a_rare_message_is_found_by_its_name(read):
    text = "".join(
        f"battery: {at} mV\n" if at in (5333, 7333) else f"t: 2{at % 3}.5\n" for at in range(20_000)
    )
    assert read(text, "battery").values.tolist() == [5333, 7333]


def test_entities_that_are_no_numbers(save):
    text = "entity_id,state,last_changed\nsensor.t,unavailable,2025-03-01T09:00:00Z\n"
    text += lines("sensor.t,{},2025-03-01T10:00:0{i}Z", A) + lines(
        "sun.sun,{},2025-03-01T10:00:0{i}Z", ["up"] * 3
    )
    text += lines("binary_sensor.door,{},2025-03-01T10:00:0{i}Z", ["on", "off", "off"])
    warm, door = read_contents(save(text), "all").series
    assert (warm.name, warm.values.tolist(), warm.rejected) == ("sensor.t state", A, 1)
    assert (door.values.tolist(), door.truth) == ([1, 0, 0], True)
    assert warm.notes[-1].startswith("Left out sun.sun")


def test_a_status_parts_no_series_and_other_labels_get_a_note(read):
    assert read(lines("{},OK", A) + lines("{},HIGH", B)).values.tolist() == A + B
    readings = read("U,by\n" + lines("{},{}", A, "xxyxyyyxxy"))
    assert (readings.values.tolist(), "column 2 (by) holds: x, y" in readings.notes[-1]) == (A, True)


def test_a_column_of_units_parts_no_series(read):
    assert read("987,mV\n990,mV\n1.0025,V\n1.0015,V\n" * 3).values.tolist() == [987, 990, 1002.5, 1001.5] * 3


def test_all_columns_are_the_readings_and_no_others(save):
    text = "n,time,serial,ax,ay,ok,dead\n" + lines("{i},10:00:0{i},4711,{},{},true,nan", A, B)
    assert every(save(text)) == {"ax": A, "ay": B}
    assert every(save(lines("{},{}", A, B))) == {"column 1": A, "column 2": B}
    assert every(save("all,b\n" + lines("{},{}", A, B))) == {"all": A}
    assert every(save(lines("t: {}", A) + "bat: 3.7\nbat: 3.6\n")) == {"t": A, "bat": [3.7, 3.6]}


def test_a_batch_counts_each_element_and_its_envelope_once(save):
    batches = [{"bat": 3.7, "adc": A[:4]}, {"bat": 3.6, "adc": A[4:]}, {"bat": 3.8, "adc": [1, 2]}]
    text = "".join(json.dumps(batch) + "\n" for batch in batches)
    assert every(save(text)) == {"bat": [3.7, 3.6, 3.8], "adc": [*A, 1, 2]}


@pytest.mark.parametrize("form", ["{}", "Motion: {}", "n,door\n"])
def test_truth_values(read, form):
    states = ["True", "False", "False", "True"]
    readings = read(form + lines("{i},{}", states), "door") if "door" in form else read(lines(form, states))
    assert (readings.values.tolist(), readings.truth, readings.integers) == ([1, 0, 0, 1], True, True)
    assert not read("1\n0\n0\n1\n").truth


@pytest.mark.parametrize(
    ("stamps", "seconds"),
    [
        (
            ["2025-03-30T01:59:00+01:00", "2025-03-30T03:00:00.5+02:00", "2025-03-31T01:00:00Z"],
            [0, 60.5, 86460],
        ),
        (["31/01/2025 23:00", "01/02/2025 01:00", "03/02/2025 01:00"], [0, 7200, 180000]),
        (["02/01/25 11:00 PM", "02/02/25 12:00 AM", "02/02/25 12:00 PM"], [0, 3600, 46800]),
        (["21.04.08 23:00:00", "21.04.09 00:00:00", "21.04.09 00:30:00"], [0, 3600, 5400]),
        (["2024-02-28,23:00:00", "2024-03-01,23:00:00", "2024-03-01,23:00:01"], [0, 172800, 172801]),
        (["31 Dec 2024 23:59:59", "1 Jan 2025 00:00:00", "1 Feb 2025 00:00:00"], [0, 1, 1 + 31 * 86400]),
        (["20240131_235958", "20240131_235959", "20240201_000001"], [0, 1, 3]),
        (["23:59:58 31/01/24", "23:59:59 31/01/24", "00:00:01 01/02/24"], [0, 1, 3]),
        (["30.May.2021 8:0:0", "31.May.2021 8:0:1", "1.Jun.2021 8:0:2"], [0, 86401, 172802]),
        (["23:59:58", "23:59:59", "00:00:05"], [0, 1, 7]),
        (["10:00:09", "10:00:05", "10:00:04"], [0, -4, -5]),
        (["1700000000000", "1700000000250", "1700000009000"], [0, 0.25, 9]),
    ],
)
def test_the_time_of_each_reading(read, stamps, seconds):
    assert read(lines("{},{}", stamps, A[:3])).seconds.tolist() == pytest.approx(seconds, abs=1e-6)


def test_times_stay_with_their_readings(read):
    readings = read("t (ms),U\n0,9\n100,5\n250,nan\n,6\n900,70\n1000,7\n", skip=1)
    np.testing.assert_allclose(readings.without(readings.values > 10).seconds, [0, np.nan, 0.9])
    assert read(lines("{}", A)).seconds is None


def test_columns_side_by_side_never_shift(save):
    text = "x (V),y,run\n1,10,up\n2,,up\nnan,30,up\n4,40,down\n# pause\n5,9.9e37,down\n6,60,down\n"
    y, x = read_columns(save(text), ["y", 1])
    assert (x.values.tolist(), y.values.tolist(), x.unit) == ([1, 4, 6], [10, 40, 60], "V")
    assert x.lines.tolist() == y.lines.tolist() == [2, 5, 8]
    assert x.refused == y.refused == {"not a number": 1, "overload": 1, "empty cell": 1}
    x, y = read_columns(save("x=1 y=10\nx=2\nx=3 y=30\nx=4 y=41\n"), ["x", "y"])
    assert (x.values.tolist(), y.values.tolist(), y.rejected) == ([1, 3, 4], [10, 30, 41], 1)


@pytest.mark.parametrize(
    ("text", "columns", "cause"),
    [
        ("x,y\n1,2\n3,5\n", ["x", 1], "name the same column"),
        ("x: 1\ny: 2\nx: 3\ny: 5\n", ["x", "y"], "no usable reading"),
        ("sensor,x,y\na,1,2\na,2,4\nb,1,3\nb,2,6\n", ["x", "y"], "2 series share"),
    ],
)
def test_columns_that_cannot_stand_side_by_side(save, text, columns, cause):
    with pytest.raises(CosureError, match=cause):
        read_columns(save(text), columns)


@pytest.mark.parametrize(
    ("top", "stamp", "rate"),
    [
        ("Time (ms),U", lambda i: 20 * i, 50),
        ("millis,U", lambda i: 20 * i + i % 2, 50),
        ("time,U", lambda i: i / 8, 8),
        ("Date,U", lambda i: 45000 + i / 24, 1 / 3600),
        ("time,U", lambda i: 20 * i, None),
        ("", lambda i: 1_700_000_000_000 + 250 * i, 4),
        (
            "",
            lambda i: f"{(23 + (3500 + 2 * i) // 3600) % 24}:{(3500 + 2 * i) // 60 % 60}:{(20 + 2 * i) % 60}",
            0.5,
        ),
        ("", lambda i: f"2024-05-01 09:00:{i // 5:02}", 5),
        ("t (s),U", lambda i: i + 500 * (i > 50), None),
        ("Sampling rate: 2 kHz\nn,U", lambda i: i, 2000),
        ("Sample Interval,0.5,ms\nn,U", lambda i: i, 2000),
    ],
)
def test_the_sampling_rate(read, top, stamp, rate):
    readings = read(top + "\n" + "".join(f"{stamp(i)},{i * 7 % 5}.5\n" for i in range(200)))
    assert readings.rate == (rate and pytest.approx(rate, rel=2e-3))


@pytest.mark.parametrize("times", [[0, 5, 10, 2, 7], [9, 7, 8, 4, 1], [4e9, 4.1e9, 3e9, 3.1e9, 3.2e9]])
def test_a_clock_that_goes_back_gives_no_times_and_says_so(read, times):
    steady = [times[-1] + (times[-1] - times[-2]) * at for at in range(1, 36)]
    readings = read("time (ms),U\n" + lines("{},{}", times + steady, A * 4))
    assert (readings.seconds, readings.rate) == (None, None)
    assert "the clock goes back on line" in " ".join(readings.notes)


def test_labels_in_blocks_over_the_same_time_are_sensors(read):
    with pytest.raises(CosureError, match=r"--only north .* --only south"):
        read(lines("10:00:0{i},north,{}", A) + lines("10:00:0{i},south,{}", A))


@pytest.mark.parametrize(("value", "kept", "note"), [(20.2, [20.2], "Took"), (95.5, [], "Left out")])
def test_a_label_that_comes_once_is_a_slip_unless_its_reading_is_far_off(read, value, kept, note):
    readings = read("site,U\n" + lines("shed,{}", A) + f"shde,{value}\n" + lines("shed,{}", A))
    assert readings.values.tolist() == A + kept + A
    assert readings.notes[-1] == f"{note} line 12, whose label comes only once."


def test_lines_of_one_shape_keep_their_labels_apart(save):
    text = lines('{{"t1": {}, "n": 1}}\n{{"t2": {}, "n": 1}}', A, B) + lines("a1={} a2={}", A, B)
    assert every(save(text)) == {"t1": A, "t2": B, "a1": A, "a2": B}


def test_more_sensors_than_the_limit_are_listed_and_never_pooled(read):
    with pytest.raises(CosureError, match=r"1500 series share .* more\. --pool"):
        read("sensor,U\n" + "".join(f"s{at % 1500},{at * at % 7}.5\n" for at in range(4500)), "all")
