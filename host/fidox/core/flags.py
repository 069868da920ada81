"""Turns named conditions into a result's flags."""

from collections.abc import Mapping


def raised_flags(conditions: Mapping[str, object]) -> tuple[str, ...]:
    """The names whose condition holds, in the order given."""
    return tuple(name for name, holds in conditions.items() if holds)
