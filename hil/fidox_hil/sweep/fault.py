"""A kind of fault that a part can have, and one fault of that kind with its sizes drawn."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from random import Random

from fidox_hil.simulation import Simulation

Action = Callable[[Simulation], object]


class Effect(Enum):
    """What a fault does, as far as pairing faults and fitting cut-outs need to know."""

    SENSOR_LIES = auto()
    HEATER_SHORTED = auto()
    MASTER_WELDED = auto()
    COOLER_OPEN = auto()
    HYDROGEN_VALVE_OPEN = auto()
    FLOW_UNCONTROLLED = auto()
    SUPPLY_EMPTY = auto()
    FLAME_OUT = auto()
    RESET_UNSEEN = auto()
    OTHER = auto()


def _nothing(_: Simulation) -> None:
    return None


@dataclass(frozen=True)
class Fault:
    """`size` puts what was drawn in words. `unfolds_s` is how long a drift, an outage or a noisy spell goes on."""

    plant: Action
    mend: Action = _nothing
    size: str = ""
    unfolds_s: float = 0.0


@dataclass(frozen=True)
class FaultKind:
    """`part` is a section and a name of the hardware file. `weight` is how often it is drawn against the others."""

    part: str
    what: str
    draw: Callable[[Random], Fault]
    effect: Effect = Effect.OTHER
    weight: float = 1.0

    @property
    def name(self) -> str:
        return f"{self.part} {self.what}"

    @property
    def part_name(self) -> str:
        """As an alarm gives it."""
        return self.part.rpartition(".")[2]
