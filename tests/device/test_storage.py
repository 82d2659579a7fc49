"""`save` and `load`, and the saved meters of each format that every release must take."""

import json
import zlib

import numpy as np
import pytest

from cosure import AngleMeter, Meter
from cosure_host._records.comparing import compare
from runtimes import ProgramError
from support import ROOT, records_in, repeatable

IMPORTS = "from cosure import AngleMeter, LevelMeter, Meter, Window, emit\n"
SAVED = json.loads((ROOT / "tests" / "fixtures" / "saved-1.json").read_text())
LEARNED = [json.loads((ROOT / "tests" / "fixtures" / f"saved-{each}.json").read_text()) for each in (2, 3)]
READINGS = {
    "integers": "None if i % 50 == 3 else 30 + i * i * 75 % 257 % 23",
    "floats": "30 + i * i * 75 % 257 / 11",
}


@pytest.mark.parametrize("readings", READINGS)
@pytest.mark.parametrize(
    "meter",
    [
        "Meter(name='\\u00b0', scale=0.1, limits=[0, float('inf')], rails=(0, 52))",
        "Meter(despike=True)",
        "LevelMeter(20, despike=True)",
        "AngleMeter(40)",
        "Window(40, Meter(tolerance=0.1))",
    ],
)
def test_sleep_changes_nothing(mpy, meter, readings):
    program = f"""
awake, asleep = {meter}, {meter}
for i in range(600):
    if i in (0, 1, 7, 16, 100, 256, 511):
        data = asleep.save()
        print("size", len(data))
        asleep = {meter}
        asleep.add(99)
        asleep.load(memoryview(data) if i else data)
    awake.add({READINGS[readings]})
    asleep.add({READINGS[readings]})
emit(awake.result())
emit(asleep.result())
"""
    printed = mpy.run(IMPORTS + program)
    awake, asleep = records_in(printed)
    assert repeatable(awake) == repeatable(asleep)
    sizes = [int(line.split()[1]) for line in printed.splitlines() if line.startswith("size")]
    assert max(sizes) < 2048 or (meter.startswith("Angle") and not mpy.single)


def test_the_largest_meter_fits_an_esp32s_rtc_memory(single):
    program = """
m, largest = AngleMeter(name="heading", unit="deg", despike=True, limits=(0.5, 359.5), tolerance=0.3), 0
for i in range(2100):
    m.add(1.3 + i * i * 75 % 257 / 7)
    if i % 128 == 14:
        largest = max(largest, len(m.save()))
print(largest)
"""
    assert int(single.run(IMPORTS + program)) < 2048


def test_add_still_allocates_nothing_after_load(small_ints):
    program = """
from micropython import heap_lock, heap_unlock
old, m = Meter(), Meter()
old.extend(__import__("array").array("H", range(60000, 64000)))
old.extend(range(52000, 52100))
m.load(old.save())
i = 0
heap_lock()
while i < 5000:
    m.add(68000 - i % 2 * 16000)
    i += 1
i = heap_unlock()
print(m.result().n)
"""
    assert int(small_ints.run(IMPORTS + program)) == 9100


@pytest.mark.parametrize(
    ("meter", "data", "message"),
    [
        ("Meter()", "b''", "is empty"),
        ("Meter()", "bytes(2048)", "is something else"),
        ("Meter()", "None", "data must be"),
        ("Meter()", "Meter().save()[:-9]", "damaged"),
        ("Meter(scale=2)", "Meter(scale=3).save()", "scale=3, not 2"),
        ("Meter(despike=True)", "Meter().save()", "despike=False, not True"),
        ("Meter()", "LevelMeter().save()", "alpha=10, not None"),
        ("AngleMeter(24)", "AngleMeter().save()", "period=360, not 24"),
        ("Window(5)", "Meter().save()", "size=None, not 5"),
    ],
)
def test_what_is_refused(mpy, meter, data, message):
    with pytest.raises(ProgramError, match=f"ValueError: .*{message}"):
        mpy.run(f"{IMPORTS}{meter}.load({data})")


def test_any_damaged_byte_is_refused_and_the_meter_stays():
    other, meter = AngleMeter(), AngleMeter()
    other.extend(range(40))
    meter.extend([1, 3])
    data = other.save()
    for at in range(len(data)):
        with pytest.raises(ValueError, match="data"):
            meter.load(data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :])
    assert (meter.result().n, meter.result().mean) == (2, pytest.approx(2))


@pytest.mark.parametrize(("awake_ms", "times"), [(61000, (1000, 60000)), (1500, (None, None))])
def test_a_window_spans_the_sleep_unless_the_clock_restarts(unix, awake_ms, times):
    program = f"""
import sys
class time:
    ms = 1000
    time_ns = lambda: time.ms * 1000000
sys.modules["time"] = time
{IMPORTS}
m = Meter()
time.ms = 2000
data = m.save()
time.ms = {awake_ms}
m = Meter()
m.load(data)
emit(m.result())
"""
    (record,) = records_in(unix.run(program))
    assert (record["start_ms"], record["duration_ms"]) == times


def test_a_later_format_is_named():
    body = b"cos\x04" + Meter().save()[4:-4]
    with pytest.raises(ValueError, match="format 4"):
        Meter().load(body + zlib.crc32(body).to_bytes(4, "little"))


@pytest.mark.parametrize("case", SAVED, ids=lambda case: case["meter"])
def test_saved_meters_of_format_1_go_on(mpy, case):
    program = f"m = {case['meter']}\nm.load({bytes.fromhex(case['saved'])!r})\n"
    program += f"for i in range(300, 400): m.add({case['reading']})\nemit(m.result())"
    (record,) = records_in(mpy.run(IMPORTS + program))
    readings = np.array([eval(case["reading"], {"i": i}) for i in range(400)])[-record["n"] :]
    assert record["n"] == (40 if "Window" in case["meter"] else 400)
    assert (record["lowest"], record["std"]) == pytest.approx(
        (readings.min(), readings.std(ddof=1)), rel=1e-5
    )


@pytest.mark.parametrize("case", LEARNED[0] + LEARNED[1], ids=lambda case: case["meter"])
def test_saved_meters_of_formats_2_and_3_go_on_with_what_they_have_learned(mpy, case):
    """They were saved after eight windows of 40 readings, and 10 more."""
    program = f"m = {case['meter']}\nm.load({bytes.fromhex(case['saved'])!r})\n"
    program += f"for i in range(330, 360): m.add({case['reading']})\nemit(m.result())"
    (record,) = records_in(mpy.run(IMPORTS + program))
    readings = [eval(case["reading"], {"i": i}) for i in range(320, 360)]
    assert (record["n"], record["learned"][0]) == (40, 8)
    assert record["mean"] == pytest.approx(np.mean(readings))
    assert record["dof"] == pytest.approx(8 * (10 - 4) if record["moving"] else 2 / 3 * 8 - 1)
    assert compare(record, None) == []
