"""A heated zone: an element, a body with mass and losses, and a sensor that lags behind."""

import random
from dataclasses import dataclass

from fidox_hil.plant.sensor import Sensor
from fidox_hil.plant.steps import STEP_S, approach
from fidox_hil.timeline import Timeline

ROOM_C = 24.0


@dataclass(frozen=True)
class ZoneBuild:
    """The cooler adds `cooler_w_per_k` towards `coolant_c`: the room for a fan, -196 C for liquid nitrogen."""

    heater_w: float
    capacity_j_per_k: float
    loss_w_per_k: float
    element_lag_s: float
    sensor_lag_s: float
    cooler_w_per_k: float = 0.0
    coolant_c: float = ROOM_C


BLOCK = ZoneBuild(heater_w=150, capacity_j_per_k=110, loss_w_per_k=0.22, element_lag_s=4, sensor_lag_s=2)


class Zone:
    """`heating` is the share of the last step for which the element had power, and `cooling` the same for the cooler.

    Faults to plant: `stuck_on` (a shorted relay: the element has power whenever the master relay gives it),
    `cooler_stuck_open`, `coolant_empty`, `heater_w = 0`, `sensor_loose` (it hangs in the room), and any lie of the
    `junction`, which follows with the sensor's lag.

    `cut_out_c` fits a thermal cut-out, which opens for good at that temperature.
    """

    def __init__(self, chance: random.Random, build: ZoneBuild, junction: Sensor | None = None) -> None:
        self.true_c = self.sensor_c = ROOM_C
        self.heating = self.cooling = 0.0
        self.junction = junction or Sensor(Timeline(0), ROOM_C)
        self.cut_out_c: float | None = None
        self.cut_out_open = False
        self.stuck_on = self.cooler_stuck_open = self.coolant_empty = self.sensor_loose = False
        self._power_share, self._capacity_share = chance.uniform(0.92, 1.08), chance.uniform(0.92, 1.08)
        self._element_w = 0.0
        self.rebuild(build)

    def rebuild(self, build: ZoneBuild) -> None:
        self.build = build
        self.heater_w = build.heater_w * self._power_share
        self._capacity = build.capacity_j_per_k * self._capacity_share
        self._element_response = approach(build.element_lag_s)
        self._sensor_response = approach(build.sensor_lag_s)

    def step(self, heating: float, cooling: float) -> None:
        """`heating` and `cooling` are the shares of the step for which each was on."""
        build = self.build
        if self.cut_out_c is not None and (self.cut_out_open or self.true_c >= self.cut_out_c):
            self.cut_out_open, heating = True, 0.0
        if self.coolant_empty:
            cooling = 0.0
        self.heating, self.cooling = heating, cooling
        self._element_w += (heating * self.heater_w - self._element_w) * self._element_response
        lost_w = build.loss_w_per_k * (self.true_c - ROOM_C)
        if cooling:
            lost_w += cooling * build.cooler_w_per_k * (self.true_c - build.coolant_c)
        self.true_c += (self._element_w - lost_w) * STEP_S / self._capacity
        felt_c = ROOM_C if self.sensor_loose else self.junction.read(self.true_c)
        self.sensor_c += (felt_c - self.sensor_c) * self._sensor_response
