"""Makes a central composite plan. It reads no file."""

from dataclasses import dataclass

from fidox.core.doe import Bounds, central_composite
from fidox.errors import InputError
from fidox.workflows import BaseReport, Paths
from fidox.workflows._common import as_paths

__all__ = ["Report", "Settings", "run"]


@dataclass(frozen=True)
class Settings:
    bounds: Bounds
    centres: int = 5
    rotatable: bool = False
    seed: int | None = 0
    """None leaves the runs in standard order."""
    response: str = "response"


@dataclass(frozen=True)
class Report(BaseReport):
    factors: list[str]
    runs: list[dict[str, float]]
    """Each run's number, under "run", and its setting of each factor."""


def run(paths: Paths, settings: Settings) -> Report:
    as_paths(paths, least=0, most=0)
    bounds, response = settings.bounds, settings.response
    if len({name.casefold() for name in (*bounds, "run", response)}) < len(bounds) + 2:
        raise InputError(f"the factors need names that differ from each other, from 'run' and from {response!r}")
    plan = central_composite(bounds, centres=settings.centres, rotatable=settings.rotatable, seed=settings.seed)
    rounded = [{name: float(f"{value:.10g}") for name, value in each.items()} for each in plan]
    return Report(list(bounds), [{"run": number, **each} for number, each in enumerate(rounded, 1)])
