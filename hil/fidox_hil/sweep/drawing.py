"""Draws a run: its one or two faults, and when they come. The seed and the run's number alone decide."""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from fidox.config.hardware import Hardware
from fidox.config.method import STARTUP
from fidox.errors import InputError
from fidox_hil.sweep.fault import Effect, Fault, FaultKind

_GUARDING_SHARE, _ANY_PAIR_SHARE = 0.25, 0.25
_LONGEST_DELAY_S = 180
# The shares of onsets in a start-up and in a sample. The checks have the rest.
_STARTUP_SHARE, _SAMPLE_SHARE = 0.2, 0.45


@dataclass(frozen=True)
class KnownCycle:
    """A cycle as it ran in the warm-up. `label` tells apart those of one name that run different gases."""

    label: str
    kind: str
    # When each step began, and the last one ended, in seconds from the cycle's start.
    edges_s: tuple[float, ...]


@dataclass(frozen=True)
class Planted:
    kind: FaultKind
    fault: Fault
    delay_s: float

    def __str__(self) -> str:
        text = f"{self.kind.name} {self.fault.size}".strip()
        return f"{text}, {self.delay_s:.0f} s later" if self.delay_s else text


@dataclass(frozen=True)
class Draw:
    """The first fault comes `offset_s` into the cycle with this label."""

    number: int
    cycle: str
    offset_s: float
    faults: tuple[Planted, ...]


Pair = tuple[list[FaultKind], list[FaultKind]]


class Lottery:
    """With a `word`, one fault of each run has that in its name."""

    def __init__(self, hardware: Hardware, kinds: Sequence[FaultKind], word: str = "") -> None:
        self._kinds = list(kinds)
        self._word = word.lower()
        self._wanted = self._matching(self._kinds)
        if not self._wanted:
            raise InputError(f"--fault: no fault of the {hardware.name} has {word!r:.80} in its name; see --list")
        self._pairs: list[Pair] = []
        for first, second in _guarding_pairs(hardware, self._kinds):
            if self._matching(first) and second:
                self._pairs.append((self._matching(first), second))
            elif first and self._matching(second):
                self._pairs.append((first, self._matching(second)))

    def draw(self, seed: str, number: int, cycles: Sequence[KnownCycle]) -> Draw:
        chance = Random(f"{seed}/sweep/{number}")
        faults = tuple(
            Planted(kind, kind.draw(chance), chance.uniform(1, _LONGEST_DELAY_S) if later else 0.0)
            for later, kind in enumerate(self._kinds_of_a_run(chance))
        )
        (cycle,) = chance.choices(cycles, _cycle_weights(cycles))
        # Each step is as likely as any other, so that the short ones are met too.
        step = chance.randrange(len(cycle.edges_s) - 1)
        return Draw(number, cycle.label, chance.uniform(*cycle.edges_s[step : step + 2]), faults)

    def _kinds_of_a_run(self, chance: Random) -> list[FaultKind]:
        luck = chance.random()
        if luck < _GUARDING_SHARE and self._pairs:
            return [_one_of(chance, kinds) for kinds in chance.choice(self._pairs)]
        first = _one_of(chance, self._wanted)
        if luck >= _GUARDING_SHARE + _ANY_PAIR_SHARE:
            return [first]
        return [first, _one_of(chance, [kind for kind in self._kinds if kind.part != first.part])]

    def _matching(self, kinds: list[FaultKind]) -> list[FaultKind]:
        return [kind for kind in kinds if self._word in kind.name.lower()]


def _one_of(chance: Random, kinds: list[FaultKind]) -> FaultKind:
    return chance.choices(kinds, [kind.weight for kind in kinds])[0]


def _cycle_weights(cycles: Sequence[KnownCycle]) -> list[float]:
    shares = {STARTUP: _STARTUP_SHARE, "sample": _SAMPLE_SHARE}
    checks = sum(cycle.kind not in shares for cycle in cycles)
    return [shares.get(cycle.kind) or (1 - sum(shares.values())) / checks for cycle in cycles]


def _guarding_pairs(hardware: Hardware, kinds: list[FaultKind]) -> list[Pair]:
    """Faults of two parts, of which one is there to catch the failure of the other. Chance alone seldom joins them."""

    def having(effect: Effect, *names: str) -> list[FaultKind]:
        return [kind for kind in kinds if kind.effect == effect and (not names or kind.part_name in names)]

    hazards = having(Effect.HEATER_SHORTED) + having(Effect.HYDROGEN_VALVE_OPEN)
    pairs = [
        (having(Effect.MASTER_WELDED), having(Effect.HEATER_SHORTED)),
        (having(Effect.RESET_UNSEEN), hazards),
        (having(Effect.RESET_UNSEEN), having(Effect.COOLER_OPEN)),
    ]
    for zone in (*hardware.heaters, *hardware.controllers):
        stuck = having(Effect.HEATER_SHORTED, zone) + having(Effect.COOLER_OPEN, zone)
        pairs.append((having(Effect.SENSOR_LIES, zone), stuck))
    for name, flame in hardware.flames.items():
        dies = having(Effect.FLAME_OUT, name)
        exhaust = having(Effect.SENSOR_LIES, flame.exhaust)
        controller = having(Effect.FLOW_UNCONTROLLED, flame.hydrogen) + having(Effect.SENSOR_LIES, flame.hydrogen)
        pairs += [
            (exhaust, dies),
            (exhaust, dies + having(Effect.SUPPLY_EMPTY, flame.air)),
            (having(Effect.SENSOR_LIES, flame.detector, flame.air, flame.hydrogen, *hardware.adcs), dies),
            (having(Effect.HYDROGEN_VALVE_OPEN, name), controller),
            (having(Effect.RESET_UNSEEN), controller),
        ]
    return pairs
