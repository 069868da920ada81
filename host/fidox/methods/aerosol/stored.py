"""What the aerosol method keeps in the store. The field names are a file format: see store/models.py."""

from typing import Self

import numpy as np

from fidox.core.aerosol import Areas
from fidox.core.thermogram import Transfer
from fidox.errors import InputError
from fidox.store.models import Stored, StoredPart
from fidox.store.records import Result


class StoredTransfer(StoredPart):
    delay_s: float
    sigma_s: float
    tau_s: float
    slow_share: float
    slow_tau_s: float

    @classmethod
    def of(cls, transfer: Transfer) -> Self:
        return cls(
            delay_s=transfer.delay_s,
            sigma_s=transfer.sigma_s,
            tau_s=transfer.tau_s,
            slow_share=transfer.slow_share,
            slow_tau_s=transfer.slow_tau_s,
        )

    def restored(self) -> Transfer:
        return Transfer(self.delay_s, self.sigma_s, self.tau_s, self.slow_share, self.slow_tau_s)


class StoredAreas(StoredPart):
    fid_pa_s: list[float]
    carbon_ug: list[float]
    fid_covariance: list[list[float]]
    carbon_covariance: list[list[float]]

    @classmethod
    def of(cls, areas: Areas) -> Self:
        return cls(
            fid_pa_s=areas.fid_pa_s.tolist(),
            carbon_ug=areas.carbon_ug.tolist(),
            fid_covariance=areas.fid_covariance.tolist(),
            carbon_covariance=areas.carbon_covariance.tolist(),
        )

    def restored(self) -> Areas:
        return Areas(*map(np.array, (self.fid_pa_s, self.carbon_ug, self.fid_covariance, self.carbon_covariance)))


class AerosolDetail(Stored):
    """A result's detail. Blanks and samples have `areas`, and checks the share of their value that is noise."""

    label = "aerosol"

    transfer: StoredTransfer | None = None
    areas: StoredAreas | None = None
    noise_share: float = 0.0
    usual_inlet_kpa_per_slpm: float | None = None


class TuningCycle(Stored):
    """`run` is the cycle's place in the plan of `fidox tune`."""

    label = "tuning"

    run: int


def stored_transfer(result: Result) -> Transfer:
    transfer = AerosolDetail.read(result.detail).transfer
    if transfer is None:
        raise InputError(f"the result of cycle {result.cycle} holds no fit")
    return transfer.restored()


def stored_areas(result: Result) -> Areas:
    areas = AerosolDetail.read(result.detail).areas
    if areas is None:
        raise InputError(f"the result of cycle {result.cycle} holds no areas")
    return areas.restored()
