"""Runs first after every reset. A soft reset leaves the pins as they were, so this drives them low."""

from fidox_fw.ports.pico import make_safe

make_safe()
