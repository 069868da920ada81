"""Gas through a flow controller."""

import random

from fidox_hil.plant.steps import approach

_GAIN_SD = 0.006
_NOISE_OF_FULL_SCALE = 2e-4
_RESPONSE = approach(0.15)


class GasFlow:
    """The controller holds its own reading at the setpoint; the true flow is off by its hidden gain."""

    def __init__(self, chance: random.Random, full_scale_sccm: float) -> None:
        self.full_scale_sccm = full_scale_sccm
        self.setpoint_sccm = 0.0
        self.true_sccm = 0.0
        # The most that the cylinder or pump can give, and whether a valve upstream lets it through.
        self.supply_sccm = 2 * full_scale_sccm
        self.open = True
        # Faults to plant: that valve lets gas through whatever its pin says; the controller's own cannot shut.
        self.valve_stuck_open = False
        self.leak_sccm = 0.0
        self._gauss = chance.gauss
        self._gain = chance.gauss(1, _GAIN_SD)

    def step(self) -> None:
        target = min(self.setpoint_sccm * self._gain + self.leak_sccm, self.supply_sccm) if self.open else 0.0
        self.true_sccm += (target - self.true_sccm) * _RESPONSE
        if self.true_sccm < 1e-9:
            self.true_sccm = 0.0

    def reading_sccm(self) -> float:
        return self.true_sccm / self._gain + self._gauss(0, _NOISE_OF_FULL_SCALE * self.full_scale_sccm)
