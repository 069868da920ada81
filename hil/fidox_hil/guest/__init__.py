"""The part of the emulator that runs inside the board's interpreter, so it is written for both Pythons."""
