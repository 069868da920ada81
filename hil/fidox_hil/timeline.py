"""Virtual time, seeded chance, and the pins whose history the plant feels."""

import math
import random


class Timeline:
    """Whole milliseconds since the bench was switched on."""

    def __init__(self, seed: int) -> None:
        self.now_ms = 0
        self.seed = seed

    def chance(self, purpose: str) -> random.Random:
        """A stream of its own for each purpose, so that adding a part leaves the others' numbers alone."""
        return random.Random(f"{self.seed}/{purpose}")


class Wire:
    """A power pin with the relay or valve that it drives. The plant asks how much of each of its steps that was on.

    `driven` is the pin's level. `high` is whether the load is on, which is the same until it sticks.
    """

    def __init__(self, timeline: Timeline) -> None:
        self.high = self.driven = False
        self._stuck: bool | None = None
        self._timeline = timeline
        self._high_ms = 0
        self._since_ms = self._asked_ms = timeline.now_ms

    def set(self, high: bool) -> None:
        now_ms = self._timeline.now_ms
        if self.high:
            self._high_ms += now_ms - self._since_ms
        self.driven, self._since_ms = high, now_ms
        self.high = high if self._stuck is None else self._stuck

    def stick(self, on: bool | None) -> None:
        """The load stays on or off whatever the pin does. None frees it."""
        self._stuck = on
        self.set(self.driven)

    def duty(self) -> float:
        """The share of the time since the last call that the pin was high."""
        self.set(self.driven)
        share = self._high_ms / (self._since_ms - self._asked_ms)
        self._high_ms, self._asked_ms = 0, self._since_ms
        return share


class Wander:
    """Noise that remembers for `memory_s`: an Ornstein-Uhlenbeck process, stepped every `step_s`."""

    def __init__(self, chance: random.Random, sd: float, memory_s: float, step_s: float) -> None:
        self._gauss = chance.gauss
        self._keep = math.exp(-step_s / memory_s)
        self._kick = sd * math.sqrt(1 - self._keep**2)
        self.value = chance.gauss(0, sd)

    def step(self) -> float:
        self.value = self.value * self._keep + self._gauss(0, self._kick)
        return self.value
