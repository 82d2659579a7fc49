"""A stream's readings from a machine.Timer, so that sampling goes on while the main loop makes records."""

from .._checks import CPYTHON, refuse
from .channels import attempt
from .shelf import Shelf

try:
    from micropython import alloc_emergency_exception_buf

    alloc_emergency_exception_buf(128)  # Or an exception in a hard interrupt would have no message.
except ImportError:  # The buffer is built in, or there are no interrupts.
    pass
if CPYTHON:
    schedule = lambda function, argument: function(argument)  # noqa: E731
else:
    from micropython import schedule  # type: ignore[assignment]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .pace import Pace


class Timed:
    """Stands in for a Pace, and its `reads` for the sources', with what the timer has read meanwhile.

    The timer only asks the pace whether a reading is due, so the board's clock sets the times, however the
    timer runs. Up to `room` ticks wait in a ring. The callback alone moves `_head`, and the main loop alone
    moves `_tail`, so neither needs a lock. It reads for `total` ticks, or without end.

    A soft timer's callbacks wait for garbage collection. A hard one's come on time, but must not allocate.
    """

    def __init__(
        self, timer: "Any", pace: "Pace", reads: list, room: int, raw: bool, total: "int | None", hard: bool
    ) -> None:
        if isinstance(timer, type) or not (hasattr(timer, "init") and hasattr(timer, "deinit")):
            refuse("timer", timer, "a machine.Timer, such as Timer(-1), or Timer(0) on an ESP32")
        self.timer = timer
        self._pace = pace
        self._sources = reads
        self._left = total if total and total < 1 << 29 else None  # A bigger integer would allocate.
        self.hard = hard
        self._lost = [0] * (room + 1)  # For each tick in the ring, the time that was lost before it.
        self._shelves = [Shelf(room + 1, raw) for _ in reads]
        self._head = 1  # The place to fill next.
        self._tail = 0  # The place that the main loop reads from.
        self._next = None  # type: int | None  # The source to read next, once a tick has begun.
        self._running = False  # Until it is, the callback does nothing, and the main loop may do its work.
        self._raised = None  # type: BaseException | None
        self._early = 500 if pace.longest_delay else pace.period // 4  # So soon a reading may be taken.
        self._nap = min(max(pace.period // 8, 2000), 50000)
        self._callback = self._sample  # Binding a method allocates.
        self._halt = lambda _: timer.deinit()
        self.reads = [self._reader(shelf) for shelf in self._shelves]
        self.start = pace.start

    def _reader(self, shelf: Shelf) -> "Callable[[], Any]":
        return lambda: shelf.take(self._tail)

    def wait(self) -> int:
        if not self._running:
            self._pass_on()
            if self._left != 0 and self._head != self._tail:
                self._set_timer()
                self._attend()
                self._running = True
        return self._nap if (self._tail + 1) % len(self._lost) == self._head else 0

    def begin(self) -> int:
        self._tail = (self._tail + 1) % len(self._lost)
        return self._lost[self._tail]

    def stop(self) -> None:
        self._running = False  # Callbacks may still be queued.
        self.timer.deinit()
        self._pass_on()

    def _pass_on(self) -> None:
        """Raise, once, what the callback has caught. If a hard interrupt could not go on, turn soft."""
        raised, self._raised = self._raised, None
        if self.hard and isinstance(raised, Exception):
            self.hard = False
        elif raised is not None:
            raise raised

    def _set_timer(self) -> None:
        period_ms = self._pace.period // 1000
        if self.hard:
            try:  # Not every port can set a timer from its own interrupt. For jitter, it asks every 1 ms.
                period = 1 if self._pace.longest_delay else period_ms
                self.timer.init(period=period, callback=self._callback, hard=True)
                return
            except (TypeError, ValueError):  # Older firmware, or a port with no hard timers.
                self.hard = False
        self.timer.init(period=period_ms, callback=self._callback)

    def _sample(self, timer: object) -> None:
        """The timer's callback."""
        try:
            if self._running and self._left != 0 and self._head != self._tail:
                self._attend()
            elif self._running:  # Perhaps for good: Ctrl-C can end asyncio's loop, and tell no task.
                self._running = False
                if self.hard:
                    schedule(self._halt, None)
                else:
                    self.timer.deinit()
            return  # Leaving by a jump would let a Ctrl-C in, past the handler.
        except BaseException as raised:  # Ctrl-C would otherwise end only this callback.
            self._running = False
            self._raised = raised

    def _attend(self) -> None:
        """Read what is due, and see that the timer comes again."""
        pace = self._pace
        if self._next is None and pace.wait() <= self._early:
            self._lost[self._head] = pace.begin(self._running)
            self._next = 0
        while self._next is not None:
            self._read_next(self._next)
        if pace.longest_delay and not self.hard:  # It repeats, in case a callback finds the queue full.
            self.timer.init(period=max((pace.wait() + 500) // 1000, 1), callback=self._callback)

    def _read_next(self, source: int) -> None:
        """All exceptions in a hard interrupt share one object, so after one the main loop takes over."""
        x = attempt(self._sources[source])
        giving_up = self.hard and self._running and isinstance(x, Exception)
        if giving_up and isinstance(x, MemoryError):  # No fault of the sensor's, which is read again.
            raise x
        self._shelves[source].put(self._head, x)
        if source + 1 < len(self._sources):
            self._next = source + 1
        else:
            self._next = None
            self._head = (self._head + 1) % len(self._lost)
            self._left = self._left and self._left - 1
        if giving_up:
            raise x
