"""Why the board started. The chip knows only power-on and its watchdog, so firmware that ends leaves a note."""

import os

import machine

from fidox_fw.ports.text_file import read_text, replace_text

_NOTE = "/ended.txt"


def leave_note(cause: str) -> None:
    try:
        replace_text(_NOTE, cause)
    except OSError:
        # With a full flash, the next start will say "watchdog".
        return


def take_cause() -> str:
    cause = read_text(_NOTE)
    if not cause:
        return "watchdog" if machine.reset_cause() == machine.WDT_RESET else "power_on"
    try:
        os.remove(_NOTE)
    except OSError:
        pass
    return cause


def person_wants_the_repl() -> bool:
    """True once, at the start after a person stopped the firmware. Only a reset ends the watchdog."""
    if read_text(_NOTE) != "interrupt":
        return False
    leave_note("terminal")
    return True
