"""Bytes as text, for files of readings, logs and programs alike."""

import math

# Latin-1 takes any bytes, such as those that a board prints while it boots.
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252", "latin_1"]


def decode(data: bytes) -> str:
    """Text in UTF-8, UTF-16, UTF-32 or Windows-1252, without its byte order mark. It never raises.

    >>> decode("5 µA".encode("cp1252")), decode("5 µA".encode("utf-16"))
    ('5 µA', '5 µA')
    """
    from charset_normalizer import from_bytes

    # Readings are not prose, so the library is given nothing to judge by but which encodings are valid.
    found = from_bytes(
        data, steps=1, chunk_size=1, threshold=math.inf, cp_isolation=_ENCODINGS, preemptive_behaviour=False
    )
    return str(found.best())
