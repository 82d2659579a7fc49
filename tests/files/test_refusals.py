"""What the reader asks about, what it refuses, and what it says it did."""

import gzip
import hashlib
import io
import json
import sys
import zipfile

import numpy as np
import pytest

from cosure_host import CosureError, read_readings
from cosure_host._files import source


@pytest.mark.parametrize(
    ("text", "cause", "options", "values"),
    [
        ("U\n1,234\n1,236\n", "'1,234' may have three decimals", {"decimal": "comma"}, [1.234, 1.236]),
        ('U\n"1,234"\n"1,236"\n', "thousands separator", {"decimal": "point"}, [1234, 1236]),
        ("n\tU\n1\t1,234\n2\t1,236\n", "--decimal", {"decimal": "point"}, [1234, 1236]),
        ("n;U\n1;987\n2;1.012\n", "--decimal", {"decimal": "comma"}, [987, 1012]),
        ("U;T\n1.234;20,5\n1.236;20,7\n", "--decimal", {"decimal": "comma"}, [1234, 1236]),
        ("Weight: 1,234 g\nWeight: 1,236 g\n", "--decimal", {"decimal": "point"}, [1234, 1236]),
        (
            "21,45\n21,47\n22,41\n",
            "decimal comma, or two columns",
            {"decimal": "comma"},
            [21.45, 21.47, 22.41],
        ),
        ("21,45\n21,47\n22,41\n", "line 1", {"delimiter": "comma"}, [21, 21, 22]),
        ("Starting\n21,45\n21,47\n", "two columns", {"decimal": "comma"}, [21.45, 21.47]),
        ("0210\n020E\n020F\n", "looks hexadecimal", {"hexadecimal": True}, [528, 526, 527]),
        ("ADC: 1FF\nADC: 200\nADC: 20a\n", "looks hexadecimal", {"hexadecimal": True}, [511, 512, 522]),
        ("2.5 V AC\n0.1 V DC\n2.6 V AC\n0.2 V DC\n", "mixes the units", {"only": "AC"}, [2.5, 2.6]),
        ("21.5 C\n40 %\n21.6 C\n41 %\n", "mixes the units", {"only": "%"}, [40, 41]),
        (
            "t,U\n0,5\n1,6\n2,5\n\nt,I\n0,1\n1,2\n",
            "another table starts on line 6",
            {"lines": (1, 5)},
            [5, 6, 5],
        ),
    ],
)
def test_doubt_gets_a_message_and_an_option(read, text, cause, options, values):
    column = 1 if text.startswith(("U;T", "21,")) else None
    with pytest.raises(CosureError, match=cause):
        read(text, column)
    assert read(text, column, **options).values.tolist() == values


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("U\n0,987\n1,012\n", [0.987, 1.012]),
        ("U\n1,23\n1,012\n", [1.23, 1.012]),
        ('U\n"1,234.5"\n"1,236"\n', [1234.5, 1236]),
        ("U\n1,234.5\n1,236.5\n999.5\n", [1234.5, 1236.5, 999.5]),
        ("n;U\n1;1.234,5\n2;1.236\n", [1234.5, 1236]),
        ("n;U\n1;1 234,5\n2;1\u202f236\n3;1'237", [1234.5, 1236, 1237]),
        ("U\n1 234,5\n1 236,5\n", [1234.5, 1236.5]),
        ("1 234\n2 236\n3 231\n4 230\n", [234, 236, 231, 230]),
        ("1,234\n2,236\n3,231\n4,230\n", [234, 236, 231, 230]),
        ("n;U\n1;1,234\n2;1,236\n", [1.234, 1.236]),
        ("987 mV\n1.002 V\n0.95 V\n990.5 mV\n991 mV\n", [987, 1002, 950, 990.5, 991]),
        ("n,value,unit\n1,987.5,mV\n2,1.0021,V\n3,990,mV\n", [987.5, 1002.1, 990]),
        ("0x1F\n0x20\n", [31, 32]),
        ("0x001A\n0xFF18\n0xFFFD\n", [26, -232, -3]),
        ("0x7FFE\n0x8003\n0x8001\n", [0x7FFE, 0x8003, 0x8001]),
        ("20C\n21C\n23C\n21C\n", [20, 21, 23, 21]),
        ("n,U,mode,unit\n1,987,DC,mV\n2,1.0021,DC,V\n3,990,DC,mV\n", [987, 1002.1, 990]),
        ("1\n2\n3\n4\n5\n", [1, 2, 3, 4, 5]),
        ("4.87", [4.87]),
        ("12\n11\n10\n13\n9", [12, 11, 10, 13, 9]),
        ("1.25\n1.31\n1.27\n1.3", [1.25, 1.31, 1.27, 1.3]),
        ("0\n512\n513\n511\n512\n9000\n", [0, 512, 513, 511, 512, 9000]),
        ("512\nWiFi up\n513\n511\n512\n514\nWiFi down\n510\n", [512, 513, 511, 512, 514, 510]),
    ],
)
def test_what_a_file_settles_by_itself(read, text, values):
    assert read(text).values.tolist() == values


@pytest.mark.parametrize(
    "text",
    [
        "n,state\n1,on\n2,off\n3,on\n",
        "time\n0.1\n0.2\n0.3\n0.4\n",
        "millis,note\n1003,a\n1257,b\n1499,c\n",
        "".join(f"{1700000000 + i * i}\n" for i in range(9)),
        "".join(f"{i}\n" for i in range(50)),
        "".join(f"Sample {i}/20 failed\n" for i in range(20)),
        "".join(f"2024-05-01 09:15:{i:02} alive\n" for i in range(20)),
    ],
)
def test_a_time_or_an_index_is_never_taken_for_the_readings(read, text):
    with pytest.raises(CosureError, match="found no"):
        read(text)


def test_a_drifting_quantity_is_not_mistaken_for_a_time(read):
    with pytest.raises(CosureError, match=r"1 temp .*2 rh"):
        read("temp,rh\n" + "".join(f"{20 + i / 10},{40 + i % 3}\n" for i in range(30)))


def test_every_line_is_accounted_for(read):
    cells = ["1.5", "nan", "9.9E+37", "-1e38", "", "1.6", "about 2", "None", "OVLD", "#DIV/0!", "1.7"]
    text = "Title\n\nn,U\n" + "".join(f"{i},{cell}\n" for i, cell in enumerate(cells)) + "# end\nTotal,4.8\n"
    readings = read(text)
    assert readings.values.tolist() == [1.5, 1.6, 1.7]
    assert (readings.lines.tolist(), readings.positions.tolist()) == ([4, 9, 14], [0, 5, 10])
    assert readings.refused == {"not a number": 3, "overload": 3, "unreadable": 1, "empty cell": 1}
    assert readings.skipped == {"header": 2, "empty": 1, "comment": 1, "footer": 1}
    assert readings.notes[0] == "Took 3 readings from column 2 (U)."
    assert "3 overload (lines 6-7, 12)" in readings.notes[2]
    assert readings.sha256 == hashlib.sha256(text.encode()).hexdigest()


@pytest.mark.parametrize("form", ["{}", "t={} rh=40", "({}, 40)", "09:15:02.118 -> T: {} C"])
@pytest.mark.parametrize("word", ["nan", "None", "inf", "ovf"])
def test_a_reading_printed_as_a_word_is_refused_and_counted(read, form, word):
    readings = read("".join(form.format(v) + "\n" for v in (word, 21.5, word, 21.7, 21.6, word)), 1)
    assert (readings.values.tolist(), readings.rejected) == ([21.5, 21.7, 21.6], 3)


def test_words_among_bare_numbers_are_not_refused_readings(read):
    readings = read("512\n513\nWiFi connected\n511\n5#2\n512\n")
    assert (readings.refused, readings.skipped) == ({"unreadable": 1}, {"other text": 1})


def test_a_warm_up_counts_refused_readings(read):
    readings = read("U\n9.9e37\n7.5\n1.1\n1.2\n", skip=2)
    assert (readings.values.tolist(), readings.rejected, readings.skipped["warm-up"]) == ([1.1, 1.2], 0, 2)


@pytest.mark.parametrize(
    ("text", "integers"), [("1\n5\n3\n", True), ("1.0\n5.0\n3.0\n", False), ("1\n5e0\n3\n", False)]
)
def test_integers_are_told_from_whole_floats(read, text, integers):
    assert read(text).integers is integers


def zipped(name):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(name, "1\n2\n")
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("", {}, "no text"),
        ("time,volts\n", {}, "found no readings"),
        ("U\nnan\nnan\n", {}, "no usable reading.*2 not a number"),
        ("1.5\n(1.6)\n1.4\n", {}, "line 2: .* an accountant's negative"),
        ("a,b\n1,5\n4,2\n", {"column": "c"}, r"no column 'c'.*1 a \(1\), 2 b \(5\)"),
        ("a,b\n1,5\n4,2\n", {"column": 0}, "no column '0'"),
        ("a,a\n1,5\n4,2\n", {"column": "a"}, "several columns are called"),
        ("a,b\nx,5\ny,2\n", {"column": "a"}, "holds no numbers"),
        ("n,U\n1,21,5\n2,21,7\n3,21,4\n", {"column": "U"}, "header on line 1 has 2 names for 3 columns"),
        ("Raw,Cal,\n1,528,99.5\n2,526,99.1\n", {"column": "Cal"}, "2 names for 3 columns"),
        ("Time,A,B\n4.8,41\n4.7,40\n", {"column": "A"}, "3 names for 2 columns"),
        ("42 4D 23 0A\n42 4D 21 FE\n42 4D 24 0B\n", {"column": 3}, "looks hexadecimal"),
        ("a: 1.5\nb: 7.5\na: 1.4\nb: 7.6\n", {"column": 2}, "a name from: 'a' .*, 'b'"),
        ("U=1.5 A=(1,2,3) r: 5\nU=1.4 A=(1,4,3) r: 6\n", {"column": 2}, "a name from: 'U'"),
        ("10:00:00 3/4/24,21.6,1004\n10:01:00 3/4/24,21.5,1003\n", {"column": 2}, "or --delimiter"),
        (("1," * 5001 + "1\n") * 2, {}, "over 5000 columns"),
        ("1\n2\n", {"skip": 2}, "leaves none"),
        ("1\n2\n", {"skip": -1}, "skip must be"),
        ("1\n2\n", {"lines": (5, 2)}, "FIRST:LAST"),
        ("1\n2\n", {"lines": (5, None)}, "none in the lines chosen"),
        ("1\n2\n", {"encoding": "klingon"}, "no encoding"),
        ("1\n2\n", {"decimal": "dot"}, "decimal must be one of point, comma"),
        ("1\n2\n", {"sheet": 1}, "not a workbook"),
        (gzip.compress(b"1\n2\n"), {}, "gzip"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, "save it as xlsx"),
        (np.random.default_rng(1).bytes(5000), {}, "binary"),
        (zipped("content.xml"), {}, "zip archive"),
        (zipped("xl/workbook.xml"), {}, "damaged"),
        (b"1\n" + b"7" * 1_100_000, {}, "line 2 is over the limit of 1,000,000 bytes"),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_bad_input_names_its_cause(read, content, options, cause):
    with pytest.raises(CosureError, match=cause):
        read(content, **options)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(CosureError, match=r"cannot open .*No such file"):
        read_readings(tmp_path / "absent.csv")
    with pytest.raises(CosureError, match="is a folder"):
        read_readings(tmp_path)


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(source.MAX_BYTES + 1)
    with pytest.raises(CosureError, match="limit of 2 GB"):
        read_readings(tmp_path / "huge.csv")


@pytest.mark.parametrize(("unit", "cause"), [(b"1\n", "25,000,000 lines"), (b"11", "line 1 is over")])
def test_an_endless_pipe_is_refused(monkeypatch, unit, cause):
    class Endless:
        def read(self, size):
            return unit * (size // 2)

    monkeypatch.setattr(sys, "stdin", type("Stdin", (), {"buffer": Endless()}))
    with pytest.raises(CosureError, match=cause):
        read_readings("-")


def test_a_long_file_keeps_its_line_numbers_across_blocks(read):
    values = np.random.default_rng(0).normal(0, 1, 60_000)
    text = "é,U\r\n" + "".join(f"{i},{v}\r\n" if i != 50_000 else "oops\r\n" for i, v in enumerate(values))
    readings = read(text)
    assert np.array_equal(readings.values, np.delete(values, 50_000))
    assert np.array_equal(readings.lines, np.delete(np.arange(2, 60_002), 50_000))


@pytest.mark.parametrize("form", [lambda v: v, lambda v: {"v": v}, lambda v: [1.7e9 + v, v]])
def test_a_json_array_on_one_line_may_be_longer_than_a_line(read, form):
    values = np.random.default_rng(0).normal(1e3, 1, 60_000).tolist()
    text = json.dumps(list(map(form, values)))
    assert len(text) > source.MAX_LINE_BYTES
    assert read(text, 2 if text.startswith("[[") else None).values.tolist() == values
