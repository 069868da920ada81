"""What the board and the host must agree on. Runs on MicroPython and CPython."""

__version__ = "0.2.0"
