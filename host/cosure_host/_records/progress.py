"""Telling whoever watches how far the reading of a long log has come."""

import io
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import BinaryIO

LEAST_BYTES = 10_000_000  # A shorter log takes well under a second.

watcher: ContextVar[Callable[[int], AbstractContextManager[Callable[[int], None]]] | None] = ContextVar(
    "watcher", default=None
)
"""It is given a log's bytes, and gives a function that is told the bytes of each step."""


def with_progress(blocks: Iterator[bytes], file: BinaryIO) -> Iterator[bytes]:
    """`blocks`, which come from the rest of `file`."""
    watch = watcher.get()
    done, size = file.tell(), file.seek(0, io.SEEK_END)
    file.seek(done)
    if watch is None or size - done < LEAST_BYTES:
        yield from blocks
        return
    with watch(size - done) as advance:
        for block in blocks:
            advance(file.tell() - done)
            done = file.tell()
            yield block
