"""Puts the firmware on a Pico."""
