"""A short text in a file, replaced in one step: a power cut leaves the old text or the new, never a part."""

import os


def read_text(path: str) -> str:
    """Empty if there is no such file, or it cannot be read."""
    try:
        with open(path, "rb") as file:
            return str(file.read(), "utf-8")
    except (OSError, ValueError):
        return ""


def replace_text(path: str, text: str) -> None:
    with open(path + ".new", "wb") as file:
        file.write(text.encode())
        # A computer keeps what is written in its memory for a while. A Pico does not.
        if hasattr(os, "fsync"):
            file.flush()
            os.fsync(file.fileno())
    getattr(os, "replace", os.rename)(path + ".new", path)
