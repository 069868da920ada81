"""How a scenario is declared."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Scenario:
    """`guards` are the firmware methods without which it must fail. `edits` are merged into the hardware file.

    A `bring_up` scenario plants no fault and suits any hardware file. The others are for the aerosol instrument.
    """

    play: Callable[[Any], None]
    guards: tuple[str, ...]
    bring_up: bool = False
    edits: Mapping[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.play.__name__

    @property
    def claim(self) -> str:
        return inspect.getdoc(self.play) or ""


def scenario(*guards: str, **options: Any) -> Callable[[Callable[[Any], None]], Scenario]:
    """Guards are named from inside the firmware's package, as `module:Class.method`."""
    return lambda play: Scenario(play, tuple(f"fidox_fw.{guard}" for guard in guards), **options)
