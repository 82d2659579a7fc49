"""One set of readings, saved in many ways, must come back the same."""

import io
import json
import sys

import numpy as np
import openpyxl
import pytest

from cosure_host import read_readings

VALUES = [4.87, 4.91, -4.85, 5.02, 4.78, 4.9, 5.11, 4.83, 4.95, 4.88, 5.07, 4.8]
OTHERS = [40.5, 41.2, 39.9, 40.1, 42.0, 41.7, 40.3, 39.5, 41.1, 40.8, 40.0, 41.5]


def rows(form, **swap):
    """Format every reading: v and w are two quantities, i counts from 1, t is in seconds."""
    text = "".join(
        form.format(v=v, w=w, i=i, t=i / 4, ms=1003 + 251 * i + i % 3, s=10 + i, e=1700000000 + 3 * i + i % 2)
        + "\n"
        for i, (v, w) in enumerate(zip(VALUES, OTHERS, strict=True), 1)
    )
    return text.translate(str.maketrans(".", ",")) if swap.get("comma") else text


def among(text, *extra):
    lines = text.splitlines(keepends=True)
    for at, line in enumerate(extra, 1):
        lines.insert(3 * at, line + "\n")
    return "".join(lines)


BOOT = (
    "ets Jul 29 2019 12:21:46\n\nrst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)\n"
    "load:0x3fff0030,len:1344\n"
)

NEED_NO_OPTION = {
    "bare": rows("{v}"),
    "header": "volts\n" + rows("{v}"),
    "padded": rows("   {v:8.3f}  "),
    "plus signs": rows("{v:+.8E}"),
    "Fortran": rows("{v:.4E}").replace("E", "D"),
    "times ten": rows("{v}×10^0"),
    "typographic minus": rows("{v}").replace("-", "−"),
    "trailing minus": rows("{v}").replace("-4.85", "4.85-"),
    "trailing comma": rows("{v},"),
    "trailing semicolon": "U;\n" + rows("{v};", comma=True),
    "quoted": '"U"\n' + rows('"{v}"'),
    "quoted decimal commas": rows('"{v}"', comma=True),
    "decimal commas": rows("{v}", comma=True),
    "decimal commas under a name": "Spannung, V\n" + rows("{v}", comma=True),
    "units": rows("{v} mV"),
    "units attached": rows("{v}°C"),
    "units and decimal commas": rows("{v} mV", comma=True),
    "double spaced": rows("{v}\n"),
    "inline comments": rows("{v}  # run {i}"),
    "comments": "# 12 readings\n# gain 2\n" + among(rows("{v}"), "# 5.5", "// 3"),
    "code fence": "```csv\n" + rows("{v}") + "```\n",
    "baud rate above": "115200\nready\n" + rows("{v}"),
    "settings above": "1\n15099158\n15121588\n\n" + rows("{v}"),
    "count above": "Points\n120\nvalue\n" + rows("{v}"),
    "mean below": rows("{v}") + f"\n{np.mean(VALUES)}\n",
    "labelled totals below": rows("{v}") + f"Mean\n{np.mean(VALUES)}\nCount\n120\n",
    "words below": rows("{v}") + "Mean: 4.1\nStd: 2.8\n12 readings\nDone.\n",
    "boot text": BOOT + among(rows("{v}"), "WiFi connected, RSSI -60", "3 devices found"),
    "one row": ", ".join(map(str, VALUES)),
    "one row with spaces": " ".join(map(str, VALUES)) + "\n",
    "a printed list": f">>> print(readings)\n{VALUES}\n",
    "an indented JSON list": "[\n" + rows("  {v},").rstrip(",\n") + "\n]\n",
    "index": "n,U\n" + rows("{i},{v}"),
    "index without header": rows("{i},{v}"),
    "index last": rows("{v},{i}"),
    "index in another language": "Messung;Wert\n" + rows("{i};{v}", comma=True),
    "index called #": "#,U\n" + rows("{i},{v}"),
    "pandas": ",0\n" + rows("{i},{v}"),
    "R": '"U"\n' + rows('"{i}" {v}'),
    "time": "t,U\n" + rows("{t},{v}"),
    "millis": rows("{ms}\t{v}"),
    "epoch": rows("{e} {v}"),
    "time and index": "Sample,Time (ms),U\n" + rows("{i},{ms},{v}"),
    "split calendar": "year,month,day,hour,min,sec,U\n" + rows("2024,5,1,9,15,{s},{v}"),
    "ISO stamps": rows("2024-05-01T09:15:{s}Z,{v}"),
    "date and time apart": "Date Time U\n" + rows("01/05/2024 09:15:{s} {v}"),
    "German": "Datum;Zeit;Wert\n" + rows("01_05_2024;09:15:{s};{v}", comma=True).replace("_", "."),
    "American": rows("5/1/2024 9:15:{s} AM,{v}"),
    "month names": rows("1 May 2024 09:15:{s},{v}"),
    "ctime": rows("Wed May  1 09:15:{s} 2024,{v}"),
    "quoted decimal commas in columns": "n,U\n" + rows('{i},"{v}"', comma=True),
    "comma and space with decimal commas": rows("{i}, {v}", comma=True),
    "spaces and decimal commas": rows("{i} {v}", comma=True),
    "Markdown": "| n | U |\n|---|---|\n" + rows("| {i} | {v} |"),
    "sep line": "sep=;\nn;U\n" + rows("{i};{v}"),
    "settings of the same width": "Fs,100\nGain,2\nt,U\n" + rows("{t},{v}"),
    "title and empty rows": "Bench test 3,\n,\nn,U\n" + among(rows("{i},{v}"), ",", "", "  "),
    "totals": "n,U\n" + rows("{i},{v}") + "Total,49.32\nMean of 12,4.11\n,2.82\n",
    "named rows and totals": "part,U\n" + rows("P{i},{v}") + "Average,4.11\nStd Dev,2.82\n",
    "restart": "n,U\n" + among(rows("{i},{v}"), "n,U", "rst:0x1 (POWERON_RESET),boot:0x13"),
    "free text": "n,note,U\n" + rows('{i},"Room 12, shelf {i}",{v}'),
    "line breaks in a cell": "n,note,U\n" + rows('{i},"a\nb",{v}'),
    "a comment in some rows": "n,U,note\n" + rows("{i},{v}").replace("5.02", "5.02,door opened"),
    "too few names": "n,U\n" + rows("{i},{v},ok,yes"),
    "too many names": "n,U,I,R\n" + rows("{i},{v}"),
    "status words": rows("{i} {v} OK").replace("5.02 OK", "5.02 HIGH"),
    "channel number": "time,channel,U\n" + rows("{t},1,{v}"),
    "a column of units": "No,Value,Unit\n" + rows("{i},{v},mV"),
    "units apart": "n value unit\n" + rows("{i} {v} mV"),
    "last line cut": "n,t,U\n" + rows("{i},{t},{v}") + "13,3.2",
    "last number cut": rows("{i},{v:.2f}") + "13,4.9",
    "last exponent cut": rows("{v:.3e}") + "4.870",
    "last unit cut": rows("{v} mV") + "4",
    "first line cut": "87\n" + rows("{v:.2f}"),
    "first row cut": ".87\n" + rows("{i},{t},{v}"),
    "NUL padding": rows("{i},{v}") + "\0" * 500,
    "LabVIEW": "LabVIEW Measurement\t\nWriter_Version\t2\nSamples\t12\t\nDelta_X\t0.25\t\n"
    "***End_of_Header***\t\t\nX_Value\tVoltage\tComment\n" + rows("{t:.6f}\t{v:.6f}"),
    "Rigol": "X,CH1,Start,Increment,\nSequence,Volt,-6.0e-03,1.0e-05\n" + rows("{i},{v:.2e},"),
    "Keysight": "x-axis,1\nsecond,Volt\n" + rows("{t:+.3E},{v:+.3E}"),
    "Campbell": '"TOA5","CR1000","1234"\n"TIMESTAMP","RECORD","T_Avg"\n"TS","RN","Deg C"\n"","","Avg"\n'
    + rows('"2024-05-01 09:15:{s}",{i},{v}'),
    "Arduino": rows("09:15:{s}.118 -> {v}"),
    "Arduino table": "09:15:09.000 -> n,U\n" + rows("09:15:{s}.118 -> {i},{v}"),
    "Arduino samples": BOOT
    + among(rows("09:15:{s}.118 -> Sample {i}/20: {v} mV"), "09:15:12.500 -> Retry 2")
    + "Mean: 4.1 mV\n",
    "Arduino decimal commas": rows("Spannung: {v} V", comma=True),
    "numbered": rows("Reading {i}: {v}"),
    "numbered with a hash": rows("#{i} U={v}"),
    "numbered alone": rows("{i}: {v}"),
    "numbered without a space": rows("{s}:{v}"),
    "localtime": rows("((2024, 5, 1, 12, 0, {s}, 2, 122), {v})"),
    "a balance": rows("Net: {v:=+7} g"),
    "a multimeter": rows("{v:+.3E}VDC,+{t}SECS,+{i:05}RDNG#"),
    "n of m": rows("{i} of 12 -> {v} V"),
    "sentence": rows("The temperature is {v} degrees C"),
    "Adafruit": rows("Temperature = {v} *C\n"),
    "letter and number": rows("T{v}"),
    "chip name": rows("DS18B20 28-0316a2799aff: {v}"),
    "Teleplot": rows(">temp:{v}"),
    "ESP-IDF": rows("\x1b[0;32mI ({ms}) sensor: temp {v}\x1b[0m"),
    "Python logging": rows("2024-05-01 09:15:{s},123 - INFO - value={v}"),
    "minicom": rows("[2024-05-01 09:15:{s}] {v}"),
    "kernel style": rows("[ {t:10.6f}] adc: {v}"),
    "syslog": rows("May  1 09:15:{s} pi logger: U={v}"),
    "MQTT": rows("home/room1/temp {v}"),
    "bytes": rows("b'{v}\\r\\n'"),
    "tuples of one": rows("({v},)"),
    "tuples with a counter": rows("({i}, {v})"),
    "a rare second label": among(rows("temp: {v}"), "battery: 3.7 V", "battery: 3.6 V"),
    "bare numbers among messages": "0\n" + rows("temp: {v}") + "1\n",
    "JSON lines": rows('{{"time": "2024-05-01T09:15:{s}", "id": "a", "value": {v}}}'),
    "a JSON array on one line": json.dumps(VALUES),
    "JSON pairs": json.dumps([[1700000000 + 2 * i, v] for i, v in enumerate(VALUES)], indent=1),
    "JSON records by their time": json.dumps({f"day {i}": {"v": v} for i, v in enumerate(VALUES)}),
    "a JSON feed": json.dumps({"channel": {"v": 9}, "feeds": [{"v": v} for v in VALUES]}, indent=2),
    "JSON in a fence": "```json\n" + json.dumps([{"v": v} for v in VALUES], indent=1) + "\n```\n",
    "JSON cut short": json.dumps([{"v": v} for v in [*VALUES, 1]], indent=1)[:-8],
    "JSON payloads": json.dumps([{"payload": json.dumps({"v": v})} for v in VALUES]),
    "JSON batches": "".join(json.dumps({"id": "a", "adc": part}) + "\n" for part in (VALUES[:5], VALUES[5:])),
    "line protocol": rows("air,room=hall level={v} {e}000000000"),
    "a meter's mode": rows("{e} {v} DC mA"),
    "a summary after a gap": "part,U\n" + rows("P{i},{v}") + "\nSpan,0.9\nSlope,0.2\n",
    "a lost field": among(rows("{v},{i},ok"), "7,ok", "4.9,5,2,ok"),
    "REPL": "MicroPython v1.22.1 on 2024-01-05; Raspberry Pi Pico with RP2040\n>>> %Run -c $EDITOR_CONTENT\n"
    + rows("{v}")
    + 'Traceback (most recent call last):\n  File "<stdin>", line 7, in <module>\nKeyboardInterrupt: \n>>> ',
}

NEED_A_COLUMN = {
    "by name": ("n,U,rh\n" + rows("{i},{v},{w}"), "U"),
    "by number": ("n,U,rh\n" + rows("{i},{v},{w}"), 2),
    "another case": ("n,Bus_Voltage (V),rh\n" + rows("{i},{v},{w}"), "bus voltage"),
    "t is a temperature": ("t,rh\n" + rows("{v},{w}"), "t"),
    "time is what was measured": ("time,length\n" + rows("{v},{w}"), "time"),
    "row of units": ("n;U;rh\n-;mV;%\n" + rows("{i};{v};{w}", comma=True), "U"),
    "two header rows": ("Details,Values,\nn,U,rh\n" + rows("{i},{v},{w}"), "U"),
    "commented header": ("# made by hand\n# t U rh\n" + rows("{t} {v} {w}"), "U"),
    "names with spaces": ("Time (s)  Bus voltage (V)  Humidity (%)\n" + rows("{t}  {v}  {w}"), "Bus voltage"),
    "names with units": ("t [s] U [V] rh [%]\n" + rows("{t} {v} {w}"), "U"),
    "header with another delimiter": ("n, U, rh\n" + rows("{i}\t{v}\t{w}"), "U"),
    "wrong number of names": ("U,rh\n" + rows("{i},{v},{w}"), 2),
    "a constant beside it": ("set,U\n" + rows("5,{v}"), "U"),
    "a shorter column": ("U,rh\n" + rows("{v},{w}") + ",40.2\n,40.9\n", "U"),
    "a gap in another column": ("rh,U\n" + rows("{w},{v}").replace("40.5", "").replace("40.1", "ERR"), "U"),
    "whole rows quoted": ('"n,U,rh"\n' + rows('"{i},{v},{w}"'), "U"),
    "pairs": (rows("t={v} rh={w}"), "t"),
    "pairs with commas": (rows("rh={w},t={v}"), "t"),
    "pairs with a failure": (rows("rh={w} t={v}").replace("40.1", "ERR").replace("42.0", "nan"), "t"),
    "plotter": (rows("Humidity:{w}\tTemp:{v}"), "temp"),
    "DHT": (rows("Humidity: {w}%  Temperature: {v}°C"), "temperature"),
    "lines in turn": (rows("Temp: {v} C\nHum: {w} %\n-----"), "Temp"),
    "same label twice": (rows("Accel x={w} y={v}\nGyro x={w} y={w}"), "Accel y"),
    "numbered names": (rows("sensor1: {w}\nsensor2: {v}"), "sensor2"),
    "numbered channels": (rows("CH 0: {w} CH 1: {v}"), "CH 1"),
    "particles": (rows("PM2.5: {v} PM10: {w}"), "PM2.5"),
    "labels in a tuple": (rows("('rh', {w}, 'temp', {v})"), "temp"),
    "labelled list": (rows("Accel: {w}, {v}, {w}"), 2),
    "a list among labels": (rows("T={w} Acc=({w},{v},3) rssi: -60"), "Acc 2"),
    "titles in turn": (rows("Accel:\n X = {w}\n\nGyro:\n X = {v}\nDone"), "Gyro X"),
    "titles above bare numbers": (rows("Temperature:\n{w}\nHumidity:\n{v}"), "Humidity"),
    "ESPHome": (rows("[sensor:094]: 'a': Sending state {w} V\n[sensor:094]: 'b': Sending state {v} V"), "b"),
    "names between commas": (rows("RH,{w},Temp,{v},"), "Temp"),
    "JSON paths": (rows('tele/x = {{"a": {{"t": {w}}}, "b": {{"t": {v}}}}}'), "b.t"),
    "a JSON vector": (rows('{{"t1": 1, "acc": [{w}, {v}, 0]}}'), "acc 2"),
    "a JSON list for each column": (json.dumps({"height": 52, "hourly": {"v": VALUES, "w": OTHERS}}), "v"),
    "one name for date and time": ("When,rh,U\n" + rows("1/5/2024,9:15:{s},{w},{v}"), "U"),
    "labelled tuple": (rows("gyro ({w}, {v})"), 2),
    "tuples": (rows("({w}, {v}, 3)"), 2),
    "named tuples": (rows("Reading(t={v}, rh={w})"), "t"),
    "dictionaries": (rows("{{'t': {v}, 'rh': {w}}}"), "t"),
    "indented JSON": ("[\n" + rows('  {{\n    "t": {v},\n    "rh": {w}\n  }},') + "]", "t"),
    "units only": (rows("{w} % {v} V"), 2),
}


@pytest.mark.parametrize("name", NEED_NO_OPTION)
def test_a_file_with_one_candidate_needs_no_option(read, name):
    assert read(NEED_NO_OPTION[name]).values.tolist() == VALUES


@pytest.mark.parametrize("name", NEED_A_COLUMN)
def test_a_file_with_several_candidates_lists_them(read, name):
    text, column = NEED_A_COLUMN[name]
    assert read(text, column).values.tolist() == VALUES
    with pytest.raises(ValueError, match="several columns could be the readings; choose one with --column"):
        read(text)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(read, encoding, end):
    text = "n\tTempérature (°C)\n" + rows("{i}\t{v}")
    readings = read(text.replace("\n", end).encode(encoding))
    assert (readings.values.tolist(), readings.name, readings.unit) == (VALUES, "Température", "°C")


def test_a_name_in_another_code_page_needs_its_option(read):
    data = ("Напряжение;rh\n" + rows("{v};{w}", comma=True)).encode("cp1251")
    with pytest.raises(ValueError, match="--encoding"):
        read(data, "Напряжение")
    assert read(data, "Напряжение", encoding="cp1251").values.tolist() == VALUES


def test_a_boots_stray_bytes_spoil_no_unit(read):
    assert read(b"\xff\x9c\xe0\n" + rows("I: {v} µA").encode()).unit == "µA"


@pytest.mark.parametrize(
    ("text", "column", "name", "unit"),
    [
        ("n,Temp (°C) LGR S/N: 20,RH (%) c:1\n" + rows("{i},{v},{w}"), "temp", "Temp", "°C"),
        ("CH12,CH1\n" + rows("{w},{v}"), "ch1", "CH1", ""),
        ("x-axis,1\nsecond,Volt\n" + rows("{i}E-06,{v}"), None, "Volt", "Volt"),
        ("n,U\n-,-\n" + rows("{i},{v}"), None, "U", ""),
        ("Scale is ready\n" + rows("{i} {v} {w}"), 2, "", ""),
        ("Initializing SD card, please wait\n" + rows("{v},{w}"), 1, "", ""),
        ("# logged by the bench\n" + rows("{i} {t} {v} {w}"), 3, "", ""),
        ("Adafruit BME280 test\n" + rows("{v}"), None, "", ""),
        (rows("Oxygen {v}Software time"), None, "Oxygen", ""),
        (rows("09:15:{s} {w}% moisture,{v}% light"), 2, "", "%"),
        (rows("{v},mV,{w},%"), 1, "", "mV"),
    ],
)
def test_a_name_or_a_unit_is_right_or_left_out(read, text, column, name, unit):
    readings = read(text, column)
    assert (readings.values.tolist(), readings.name, readings.unit, readings.rejected) == (
        VALUES,
        name,
        unit,
        0,
    )


@pytest.mark.parametrize("key", ["{i}", "{ms}", "09:15:{s}", "{i},{e}"])
def test_a_rows_index_or_time_is_not_one_of_its_readings(read, key):
    assert read(rows(key + ",{v},{w},{v}"), lines=(2, 2)).values.tolist() == [4.91, 41.2, 4.91]


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(rows("{v}").encode("utf-16"))))
    readings = read_readings("-")
    assert (readings.values.tolist(), readings.source) == (VALUES, "standard input")


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        for row in table:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def test_a_workbook_with_a_cover_sheet_and_a_table_off_the_corner(read):
    table = [["Bench test"], [], [None, "n", "U"], [None, None, "mV"]]
    table += [[None, i, v] for i, v in enumerate(VALUES)] + [[None, "Mean", 4.11]]
    readings = read(workbook(Cover=[["Notes"], ["Room", 12]], Data=table))
    assert (readings.values.tolist(), readings.unit, readings.lines[0]) == (VALUES, "mV", 5)


def test_a_workbook_with_two_tables_asks_for_the_sheet(read):
    data = workbook(A=[["rh"], *zip(OTHERS)], B=[["volts"], *zip(VALUES)])
    with pytest.raises(ValueError, match="--sheet: A, B"):
        read(data)
    for options in ({"sheet": "b"}, {"sheet": 2}, {"column": "volts"}):
        assert read(data, **options).values.tolist() == VALUES


def test_a_workbook_keeps_numbers_that_text_would_leave_in_doubt(read):
    assert read(workbook(A=[[987], [1.012], [1.013]])).values.tolist() == [987, 1.012, 1.013]


def test_csv_pasted_into_one_column_of_a_workbook(read):
    assert read(workbook(A=zip(("n,U\n" + rows("{i},{v}")).split()))).values.tolist() == VALUES
