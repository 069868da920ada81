"""Finds the methods. Each is a folder of fidox/methods that holds a method.toml."""

from pathlib import Path

_METHODS = Path(__file__).parents[1] / "methods"


def method_folders() -> dict[str, Path]:
    return {path.parent.name: path.parent for path in sorted(_METHODS.glob("*/method.toml"))}
