"""Runs the instrument on a Pico."""

from fidox_fw.ports.pico import main

main()
