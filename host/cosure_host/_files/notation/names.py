"""Names and units as people write them, and what they say of a column."""

import re
import unicodedata

TIME_NAME = re.compile(
    r"time|date|stamp|epoch|elapsed|millis|micros|tick|clock|zeit|datum|temps\b|tiempo|tempo\b|czas|tijd|время"
    r"|час|时间|時間|\b(t|ts|ms|us|s|secs?|seconds?|utc|unix|mjd)\b|^x value$"
)
CALENDAR_NAME = re.compile(r"year|month|day|hour|minute|min|second|sec")
INDEX_NAME = re.compile(
    r"#|№|.*\b(index|idx|seq|sequence|nr|no|num|number|row|line|scan|trial|run|record|iteration|id)|"
    r"i|k|n|sample|samples|count|counter|step|point|frame|packet|unnamed 0"
)
LABEL_NAME = re.compile(
    r"(.* )?(id|channel|ch|status|state|flags?|sensor|device|probe|node|addr|address|valid|ok|table)"
)
SENSOR_NAME = re.compile(
    r"(.* )?(id|entity|sensor|device|node|channel|ch|probe|station|site|room|location|host|addr|address|mac"
    r"|serial|name|tags?|topic|field|measurement|metric|variable|parameter|quantity|series|axis|table"
    r"|port|pin)"
)
QUANTITY_NAME = re.compile(
    r"temp(?![so]\b)|volt|curr|press|humid|(?<!^x )value|dist|mass|weight|level|adc|raw|rssi"
)
_GREETING = re.compile(
    r"(?i)^>>>|\b(start(ing|ed)|ready|(re)?boot(ing)?|init(iali[sz]\w+)?|hello|welcome|connected|please)\b"
    r"| (is|are) |\S+ \S+(?<!under) (test|demo|example)$"
)
_REMARK = re.compile(r"(?i)[.!]\s*$|\b(start|reset|init\w*|done)\b")
_PREFIXES = {"p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "c": -2, "h": 2, "k": 3, "M": 6, "G": 9}
_PREFIXED = "V A W Ω Ω ohm Ohm ohms Ohms Hz s m g Pa bar N J F T l L Wh VDC VAC ADC AAC Vrms Vpp lx rad"
_PLAIN = (
    "% %rh rh c °c ℃ *c degc f °f *f degf k ° deg degree degrees celsius fahrenheit kelvin db dbm dba dbc "
    "dbv dbfs db(a) ppm ppb lux lsb count counts rpm psi inhg mmhg atm in ft lb lbs oz volt volts amp amps "
    "v mv ma hz pa hpa kpa kg sec secs second seconds msec usec min mins minutes h hours cpm cps ntu dps mh "
    "uh m/s m/s2 m/s^2 m/s² km/h rad/s deg/s °/s ug/m3 µg/m3 µg/m³ μg/m³ mg/l us/cm µs/cm w/m2 w/m²"
    " l/min"
)
_BASES = frozenset(_PREFIXED.split())
_KNOWN = frozenset(_PLAIN.split())
# At the end of a name, these are more often a label than a unit: "sensor A", "temp_min", "v_in".
_ALSO_WORDS = frozenset({"A", "in", "min", "count", "ADC", "T", "N", "L", "l", "J", "f", "k", "rh", "RH"})
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}
_SECONDS |= {"sec": 1.0, "secs": 1.0, "second": 1.0, "seconds": 1.0, "minutes": 60.0, "hours": 3600.0}
_SECONDS |= {"msec": 1e-3, "millis": 1e-3, "milliseconds": 1e-3, "micros": 1e-6, "microseconds": 1e-6}

_LETTER = r"[^\x00-$&-@\[-`{-\x7f]"  # A letter, % or anything beyond ASCII; as a range that compiles slowly.
UNIT = (
    r"(?:deg(?:rees)? [CF]\b|° [CF]\b|dB\(A\)|\*[CF]\b"
    rf"|{_LETTER}{{1,12}}(?:/{_LETTER}{{1,4}})?(?:\^?[23]\b)?)"
)
_BRACKETED = re.compile(r"(.*?) ?[(\[]([^\[\]]{1,16})[)\]]")
_REMARKED = re.compile(r"(.+?) \([^()]*:[^()]*\)|(.+? [(\[][^()\[\]]{1,16}[)\]]) .+")
_SUFFIXED = re.compile(r"(.+?)(?: in | ?/ ?|, ?|[_ ])([^\s_]{1,12})")


def words(text: str) -> str:
    """A name in lower case, as words apart: "busVoltage_2" is "bus voltage 2"."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return " ".join(re.findall(r"[^\W_]+|#", text.casefold()))


def stem(name: str) -> str:
    """A name without its running number: the A of A(0), A_1 and A2."""
    return re.sub(r"[\W_]*[0-9]+\W*$", "", name[:200])


def names_a_key(name: str) -> bool:
    """Whether this is what a column of times or row numbers might be called."""
    return bool(TIME_NAME.search(words(name)) or INDEX_NAME.fullmatch(words(name)))


def is_greeting(line: str, *, alone: bool = True) -> bool:
    """Whether a line is a program's message, and not names. `alone`: it stands above a single column."""
    return bool(_GREETING.search(line) or (alone and _REMARK.search(line)))


def _split_prefix(unit: str) -> tuple[int, str]:
    if unit not in _BASES and unit[:1] in _PREFIXES and unit[1:] in _BASES:
        return _PREFIXES[unit[0]], unit[1:]
    return 0, unit


def is_unit(text: str) -> bool:
    """Whether this is a unit that we know, as opposed to any other word."""
    plain = text.lower().replace(" ", "").replace("degrees", "deg")
    return plain in _KNOWN or _split_prefix(text)[1] in _BASES


def power_between(unit: str, target: str) -> int | None:
    """The power of ten that turns `unit` into `target`, or None if they differ by more than a prefix."""
    (power, base), (target_power, target_base) = _split_prefix(unit), _split_prefix(target)
    return power - target_power if base == target_base else None


def seconds_in(unit: str) -> float | None:
    """How many seconds a unit of time is."""
    return _SECONDS.get(unit.lower())


def split_heading(heading: str) -> tuple[str, str]:
    """Name and unit from a heading such as "Voltage (mV)", "U / V" or "Temp, °C (S/N: 1)"."""
    if len(heading) < 200:
        if (match := _REMARKED.fullmatch(heading)) and is_unit(split_heading(match[1] or match[2])[1]):
            return split_heading(match[1] or match[2])
        if (match := _BRACKETED.fullmatch(heading)) and not match[2].isdecimal():
            return match[1].strip(), match[2].strip()
        if (match := _SUFFIXED.fullmatch(heading)) and is_unit(match[2]) and match[2] not in _ALSO_WORDS:
            return match[1].strip(), match[2]
    return heading, ""
