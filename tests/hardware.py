"""A simulated board, for MicroPython: importing this replaces `time`, `machine`, `urandom` and the drivers.

Time passes only in a sleep, in `work` or `collect`, in some reads, and by a microsecond for each look at
the clock. So a program runs at full speed, and the same way each time. The ticks have a board's 30 bits.
"""

import builtins
import os
import sys

from micropython import heap_lock, heap_unlock

LAST_TICK = (1 << 30) - 1  # A small integer even on a board, so the ticks allocate nothing.
HALF_TURN = 1 << 29
EPOCH_MS = 1_700_000_000_000
TURN_US = 200  # Of asyncio's loop.
SCHEDULER_DEPTH = 8  # So many soft callbacks can wait. More are lost.


class State:
    now_us = 0
    wrap_ms = 25  # When both the ticks of milliseconds and those of microseconds wrap.
    readings = 0
    life = None  # (seconds, readings), after either of which the program is ended.
    timers = ()
    scheduled = ()
    in_callback = False
    rtc_memory = b""
    reset_cause = 1
    pins = range(40)  # Those that the chip has.
    volts = None  # A function of (pin, seconds), for the converter to read.
    read_us = 250  # How long it takes then, or whenever `cosure.mains` is in use.
    on_edge = None  # The handler of a pin's interrupt.
    longest_sleep_ms = HALF_TURN  # After which an interrupt ends a light or deep sleep.
    chance = 1  # The seed of os.urandom.


class DeepSleep(BaseException):
    pass


def _call_back(timer):
    """As on a board, what a callback raises does not reach the program."""
    try:
        timer.callback(timer)
    except BaseException as error:
        sys.print_exception(error)


def _call_scheduled():
    while State.scheduled and not State.in_callback:
        timer, State.scheduled = State.scheduled[0], State.scheduled[1:]
        State.in_callback = True
        _call_back(timer)
        State.in_callback = False


def work(us, collecting=False):
    """Let time pass, and timers fire."""
    end = State.now_us + us
    while State.timers and not Timer.interrupting:
        timer = State.timers[0]
        if timer.due_us > end:
            break
        State.now_us = max(State.now_us, timer.due_us)
        timer.fire()
        if not collecting:
            _call_scheduled()
    State.now_us = max(State.now_us, end)


def collect(us):
    """Let time pass as in a garbage collection, which holds soft callbacks back."""
    work(us, True)
    _call_scheduled()


def _wait(us):
    """A program is ended only where it waits, so never in the middle of a record."""
    if State.life and (State.now_us > State.life[0] * 1000000 or State.readings > State.life[1]):
        sys.exit()
    work(us)


def _clock_us():
    work(1)
    return State.now_us


class time:
    ticks_us = lambda: (_clock_us() - 1000 * State.wrap_ms) & LAST_TICK  # noqa: E731
    ticks_ms = lambda: (_clock_us() // 1000 - State.wrap_ms) & LAST_TICK  # noqa: E731
    ticks_diff = lambda later, earlier: (later - earlier & LAST_TICK ^ HALF_TURN) - HALF_TURN  # noqa: E731
    time_ns = lambda: (EPOCH_MS * 1000 + State.now_us) * 1000  # noqa: E731
    time = lambda: EPOCH_MS // 1000 + State.now_us // 1000000  # noqa: E731
    sleep = lambda seconds: _wait(int(seconds * 1000000))  # noqa: E731
    sleep_ms = lambda ms: _wait(max(ms, 0) * 1000)  # noqa: E731
    sleep_us = lambda us: _wait(max(us, 0))  # noqa: E731

    def ticks_add(ticks, delta):
        if abs(delta) >= HALF_TURN:
            raise OverflowError("ticks interval overflow")
        return (ticks + delta) & LAST_TICK


class Timer:
    ONE_SHOT, PERIODIC = 0, 1
    refusal = None  # What `hard=True` raises: TypeError on older firmware, ValueError on an ESP32.
    interrupting = False

    def __init__(self, number=-1, **options):
        if options:
            self.init(**options)

    def init(self, *, mode=1, freq=None, period=None, callback=None, hard=False):
        if hard and Timer.refusal:
            raise Timer.refusal
        self.deinit()
        self.callback, self.hard = callback, hard
        self.period_us = int(1000000 / freq) if freq else 1000 * period
        self.due_us = State.now_us + self.period_us
        self.repeats = mode == Timer.PERIODIC
        State.timers = sorted(list(State.timers) + [self], key=lambda timer: timer.due_us)  # noqa: RUF005

    @staticmethod
    def hold_back(us):
        """Let time pass with interrupts off, as in a write to the flash. Timers then catch up in a burst."""
        State.now_us += us
        while State.timers and State.timers[0].due_us <= State.now_us:
            work(0)

    def deinit(self):
        if self in State.timers:  # In place, since the heap may be locked.
            State.timers.remove(self)

    def fire(self):
        self.due_us += self.period_us
        if not self.repeats:
            self.deinit()
        State.timers.sort(key=lambda timer: timer.due_us)
        if self.hard:
            Timer.interrupting = True
            heap_lock()
            _call_back(self)
            heap_unlock()
            Timer.interrupting = False
        elif len(State.scheduled) < SCHEDULER_DEPTH:
            State.scheduled += (self,)


def _code():
    """A converter's code of 12 bits, with a little noise."""
    State.readings += 1
    return 875 + (State.readings % 257) ** 2 * 75 % 257 % 5


def _volts(pin):
    """What a pin reads, with a little noise. Without `State.volts`, that is None."""
    if State.volts or "cosure.mains" in sys.modules:
        work(State.read_us)
    return State.volts and State.volts(pin, State.now_us / 1000000) + (_code() - 877) * 0.0004


class Part:
    """A pin, a converter, a 1-Wire bus or a DS18B20."""

    IN, OUT, PULL_UP, ATTN_11DB, CORE_TEMP, IRQ_FALLING = range(6)

    def __init__(self, pin=0, *arguments, **options):
        if type(pin) is int and pin not in State.pins:
            raise ValueError("invalid pin")
        self.pin = getattr(pin, "pin", pin)
        self.level = 0

    def irq(self, handler, trigger, hard=False):
        State.on_edge = handler

    def value(self, level=None):
        """As an input, it gives bits at random."""
        if level is None:
            return _code() & 1
        self.level = level
        return None

    def toggle(self):
        self.level ^= 1

    def read_u16(self):
        volts = _volts(self.pin)
        code = _code() if volts is None else min(max(round(volts / 3.3 * 4095), 0), 4095)
        return code << 4 | code >> 8

    def read_uv(self):
        volts = _volts(self.pin)
        return 1000 * (_code() if volts is None else round(volts * 1000))

    def scan(self):
        return [b"rom"]

    def convert_temp(self):
        pass

    def read_temp(self, address):
        return (_code() - 530) / 16


class RTC:
    def memory(self, data=None):
        if data is None:
            return State.rtc_memory
        if len(data) > 2048:
            raise ValueError("buffer too long")
        State.rtc_memory = bytes(data)
        return None


class machine:
    ADC = Pin = DS18X20 = OneWire = Part
    RTC, Timer = RTC, Timer
    PWRON_RESET, DEEPSLEEP_RESET = 1, 4
    unique_id = lambda: b"stand-in"  # noqa: E731
    reset_cause = lambda: State.reset_cause  # noqa: E731
    disable_irq = enable_irq = lambda *state: 0
    lightsleep = lambda ms: _wait(min(ms, State.longest_sleep_ms) * 1000)  # noqa: E731

    def deepsleep(ms):
        State.timers = ()
        machine.lightsleep(ms)
        raise DeepSleep


class SeededOs:
    def __getattr__(self, name):
        return getattr(os, name)

    def urandom(self, count):
        State.chance = (State.chance * 6364136223846793005 + 1442695040888963407) % (1 << 64)
        return State.chance.to_bytes(8, "big")[:count]


def _press_enter(prompt=""):
    print(prompt)
    _wait(1000000)
    return ""


def _run_asyncio_on_this_clock():
    """Its queue is in C, and mixes in the real ticks, so these must lie after them and not wrap."""
    try:
        core = __import__("uasyncio").core  # The name that 1.20 and all later firmware share.
    except ImportError:
        return
    if hasattr(core, "_io_queue"):
        start = core.ticks() + 1000000
        core.ticks = lambda: start + _clock_us() // 1000
        core.IOQueue.wait_io_event = lambda queue, ms: _wait(max(ms * 1000, TURN_US))


def boot(name, seconds, readings):
    """Run the module `name` as a board runs main.py: afresh after each deep sleep."""
    State.life = seconds, readings
    while True:
        try:
            __import__(name)
            return
        except DeepSleep:
            State.reset_cause = machine.DEEPSLEEP_RESET
            for module in list(sys.modules):
                if module == name or module.startswith("cosure"):
                    del sys.modules[module]


_run_asyncio_on_this_clock()
builtins.input = _press_enter
sys.modules.update(
    {"time": time, "os": SeededOs(), "machine": machine, "ds18x20": machine, "onewire": machine}
)
