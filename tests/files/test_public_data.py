import pytest

from cosure_host._files import read_readings


@pytest.mark.parametrize(
    ("name", "column", "rate"),
    [
        ("mpu6050_static.csv", "az", 100),
        ("vl53l0x_static.csv", None, 50),
        ("tektronix_tds2022b.csv", None, 1e8),
        ("ble_rssi.mbd", None, None),
        ("pico_core_temp.txt", 4, None),
    ],
)
def test_real_files_give_their_rate_and_lose_no_reading(data, name, column, rate):
    readings = read_readings(data / "real" / name, column)
    assert readings.rate == (rate and pytest.approx(rate))
    assert readings.rejected == 0
    assert set(readings.skipped) <= {"header", "empty"}


def test_the_multimeter_log_has_one_overload_code(data):
    readings = read_readings(data / "real" / "hp3458a_1v_xdevs.dsv", "vbl1")
    assert (readings.values.size, readings.refused) == (999, {"overload": 1})
