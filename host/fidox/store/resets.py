"""Why a board started, in words."""

from fidox.store.records import Boot

_CAUSES = {
    "power_on": "the power came on",
    "reset_pin": "its reset pin was pulled",
    "soft_reset": "its interpreter was restarted",
    "watchdog": "the watchdog fired, because the loop had stopped",
    "exception": "the firmware failed",
    "exit": "the host told the firmware to exit",
    "interrupt": "the firmware was interrupted",
    "terminal": "a person stopped the firmware at a terminal",
    "deploy": "firmware was installed",
    "killed": "the firmware's process was killed, or its computer stopped",
}


def reset_cause(boot: Boot) -> str | None:
    """None if the firmware is too old to say."""
    reset = boot.description["identity"].get("reset")
    if not reset:
        return None
    cause, _, detail = str(reset).partition(": ")
    words = _CAUSES.get(cause, cause)
    return f"{words} with {detail}" if detail else words
