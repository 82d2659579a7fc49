"""MicroPython's tick functions for CPython, so that the streaming loop runs on a PC too."""

import time


def ticks_ms() -> int:
    return time.monotonic_ns() // 1000000  # type: ignore[attr-defined]


def ticks_add(ticks: int, delta: int) -> int:
    return ticks + delta


def ticks_diff(later: int, earlier: int) -> int:
    return later - earlier


def sleep_ms(duration: int) -> None:
    time.sleep(duration / 1000)
