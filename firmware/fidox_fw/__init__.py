"""The fidox firmware. Runs on MicroPython, and under CPython in the emulator."""
