"""The method file: the cycles that the instrument runs, their schedule and the settings of their analysis."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from pydantic import Field, PositiveFloat, model_validator

from fidox.config._toml import Name, Section, explaining, locate, parse, read_source
from fidox.config.hardware import Hardware, load_hardware
from fidox_shared.limits import MAX_STEP_MS, MAX_STEPS

__all__ = ["Method", "load_method"]

METHOD_FORMAT = 1
STARTUP = "startup"

_MAX_STEP_S = MAX_STEP_MS // 1000


class Step(Section):
    """Values are checked against the board's own description when the step is compiled."""

    name: str = Field(min_length=1, max_length=40)
    role: str = ""
    seconds: float = Field(0, ge=0, le=_MAX_STEP_S)
    set: dict[str, Any] = {}
    ramp_per_min: dict[str, PositiveFloat] = {}
    until: dict[str, Any] = {}
    limit_s: float | None = Field(None, gt=0, le=_MAX_STEP_S)

    @model_validator(mode="after")
    def _waiting_has_a_limit(self) -> Self:
        if self.until and (self.limit_s is None or self.limit_s < self.seconds):
            raise ValueError("a step with `until` needs a limit_s no shorter than its seconds")
        return self

    def swapped(self, instead: dict[str, dict[str, str]]) -> Self:
        changed = {name: instead.get(name, {}).get(str(value), value) for name, value in self.set.items()}
        return self.model_copy(update={"set": changed})


class Cycle(Section):
    kind: Name
    like: Name | None = None
    set: dict[str, Any] = {}
    # By valve: positions in the steps, and the ones that this cycle takes in their place.
    instead: dict[str, dict[str, str]] = {}
    # The last step, a return to standby, is added by the station.
    steps: list[Step] = Field([], max_length=MAX_STEPS - 1)

    @model_validator(mode="after")
    def _has_steps(self) -> Self:
        if bool(self.steps) == bool(self.like):
            raise ValueError("a cycle needs either its own steps or `like`")
        return self


class Schedule(Section):
    startup: Name
    routine: Name
    every_h: dict[Name, PositiveFloat] = {}
    retry_h: PositiveFloat = 1


class MethodFile(Section):
    format: int
    name: str = Field(min_length=1, max_length=80)
    analysis: Name
    hardware: str
    standby: dict[str, Any]
    schedule: Schedule
    cycles: dict[Name, Cycle]
    settings: dict[str, Any] = {}

    @model_validator(mode="after")
    def _cycles_exist(self) -> Self:
        schedule = self.schedule
        for name in (schedule.startup, schedule.routine, *schedule.every_h):
            if name not in self.cycles:
                raise ValueError(f"the schedule names the cycle {name}, but there is no [cycles.{name}]")
            if (self.cycles[name].kind == STARTUP) != (name == schedule.startup):
                raise ValueError(f'the startup cycle, and no other, must have kind = "{STARTUP}": see cycles.{name}')
        for name, cycle in self.cycles.items():
            if cycle.like and not (cycle.like in self.cycles and self.cycles[cycle.like].steps):
                raise ValueError(f"cycles.{name} is like {cycle.like}, which is not a cycle with steps of its own")
            settings = [
                (key, value) for step in self.cycles[cycle.like or name].steps for key, value in step.set.items()
            ]
            for valve, positions in cycle.instead.items():
                for position in positions:
                    if (valve, position) not in settings:
                        raise ValueError(f"cycles.{name}.instead: no step sets {valve} to {position}")
        return self


@dataclass(frozen=True)
class Method:
    """A checked method file. `source` names it in messages; its other files are found from `folder`."""

    file: MethodFile
    text: str
    source: str
    folder: Path = Path()

    def steps(self, cycle: str) -> list[Step]:
        own = self.file.cycles[cycle]
        return [step.swapped(own.instead) for step in self.file.cycles[own.like or cycle].steps]

    def load_hardware(self) -> Hardware:
        return load_hardware(self.file.hardware, self.folder)

    def hardware_text(self) -> str:
        return read_source(locate(self.file.hardware, "hardware", self.folder))


def parse_method(text: str, source: str, folder: Path = Path()) -> Method:
    with explaining(source):
        return Method(MethodFile.model_validate(parse(text, source, METHOD_FORMAT)), text, source, folder)


def load_method(name_or_path: str | os.PathLike[str]) -> Method:
    """A built-in method by name, or the user's own by path."""
    path = locate(name_or_path, "method")
    return parse_method(read_source(path), str(name_or_path), path.parent)
