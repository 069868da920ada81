"""The method file: the cycles that the instrument runs, their schedule and the settings of their analysis."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from pydantic import Field, PositiveFloat, model_validator

from fidox.config._toml import Name, Section, explaining, locate, parse, read_source
from fidox.config.hardware import Hardware, load_hardware
from fidox_shared.limits import MAX_STEP_MS, MAX_STEPS

__all__ = ["Method", "Section", "load_method"]

METHOD_FORMAT = 1
STARTUP = "startup"

_MAX_STEP_S = MAX_STEP_MS // 1000


class Step(Section):
    """Values are checked against the board's own description when the step is compiled."""

    name: str = Field(min_length=1, max_length=40)
    """The step's name, for people."""
    role: str = ""
    """What the analysis uses the step for. Each method's page lists its roles."""
    seconds: float = Field(0, ge=0, le=_MAX_STEP_S)
    """The least time that the step lasts."""
    set: dict[str, Any] = {}
    """Outputs and their values. They stay as set until they are set again."""
    ramp_per_min: dict[str, PositiveFloat] = {}
    """For a heater that this step sets, the rate of a ramp from its present temperature."""
    until: dict[str, Any] = {}
    """Channels, and the range or value of each that the step waits for."""
    limit_s: float | None = Field(None, gt=0, le=_MAX_STEP_S)
    """With `until`, the time after which the board gives up with the fault step_timeout."""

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
    """What the cycle is for, such as sample, blank, calibration or startup. Its results carry this."""
    like: Name | None = None
    """Another cycle, whose steps this one runs."""
    set: dict[str, Any] = {}
    """Outputs that are set at the first step, on top of the standby settings."""
    instead: dict[str, dict[str, str]] = {}
    """By valve, positions in the steps and the ones to take in their place, as in `{ inlet = { air = "zero" } }`."""
    steps: list[Step] = Field([], max_length=MAX_STEPS - 1)
    """The cycle's own steps. The station adds a last one, which returns to standby."""

    @model_validator(mode="after")
    def _has_steps(self) -> Self:
        if bool(self.steps) == bool(self.like):
            raise ValueError("a cycle needs either its own steps or `like`")
        return self


class Schedule(Section):
    startup: Name
    """The cycle that starts the instrument from off."""
    routine: Name
    """The cycle that runs whenever nothing else is due."""
    every_h: dict[Name, PositiveFloat] = {}
    """The periodic cycles and their intervals in hours. They also run, in this order, after each start-up."""
    retry_h: PositiveFloat = 1
    """How soon a periodic cycle is repeated if it failed."""


class MethodFile(Section):
    format: int
    """The version of this kind of file, which is 1."""
    name: str = Field(min_length=1, max_length=80)
    """The method's name, for people."""
    analysis: Name
    """The built-in method whose analysis turns the cycles into results."""
    hardware: str
    """A built-in hardware file's name, or a path from this file's folder. A real board reports its own hardware."""
    standby: dict[str, Any]
    """The outputs at rest. Every cycle ends with them, and all but the start-up begin with them."""
    schedule: Schedule
    """Which cycle runs when."""
    cycles: dict[Name, Cycle]
    """The programs that the instrument can run."""
    settings: dict[str, Any] = {}
    """The settings of the analysis, which are listed below for each method."""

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
