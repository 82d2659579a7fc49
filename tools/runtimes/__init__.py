"""Real MicroPython for tests and benchmarks. Each runtime has `run(code)`, and the device's modules.

| runtime    | shows                                       | hides                             |
|------------|---------------------------------------------|-----------------------------------|
| UnixPort   | the language, viper, asyncio, speed         | single precision, 31-bit integers |
| SinglePort | single precision                            | speed, heap, 31-bit integers      |
| Wasm       | 31-bit integers, and so what allocates      | single precision, viper, heap     |
| Board      | all of it, on a serial port                 |                                   |
"""

from .base import MissingRuntime, ProgramError, Runtime
from .board import Board
from .processes import SinglePort, UnixPort, Wasm

__all__ = ["Board", "MissingRuntime", "ProgramError", "Runtime", "SinglePort", "UnixPort", "Wasm"]
