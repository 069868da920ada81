"""What passes between the emulator and the MicroPython process: records of code, channel, length and data."""

HEAD = "<BBH"
HEAD_BYTES = 4
# An answer starts with its length, a signal, the ticks, the room on the cable to the host and whether that is
# plugged in. It is padded, so that one read usually fetches it.
ANSWER = "<HBIHB"
ANSWER_BYTES = 10
PADDED_BYTES = 256
STREAM_BYTES = 1024

# From the board. The channel is a pin, or a stream: the cable, then the UARTs in the order of their names.
LOW, HIGH, WATCH, WRITE, START_WATCHDOG, FEED_WATCHDOG, UNUSED, REPORT, REMEMBER, NOTE_END = range(10)
# Each of these ends the board's turn. WAIT gives the milliseconds, and whether the host's next bytes must wait.
WAIT, TRANSFER, ENDED, FAILED = range(10, 14)
# To the board.
READY, RECEIVED, EXCHANGED = range(3)

CABLE = 0

# Signals.
GO_ON, CTRL_C, CRASH = range(3)
