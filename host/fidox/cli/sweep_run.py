"""`fidox hil --sweep`: progress on standard error, and the findings at the end."""

import signal
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import typer

from fidox.cli.output import note, print_json, terminal
from fidox.config._toml import built_in
from fidox.config.method import Method, load_method
from fidox.errors import InputError
from fidox_hil.air import read_air
from fidox_hil.emulator import Emulator
from fidox_hil.sweep.catalogue import catalogue
from fidox_hil.sweep.runner import Sweep
from fidox_hil.sweep.trial import Outcome

_MOST_RUNS = 100_000
_SHOWN_OF_A_RUN = 3


@dataclass(frozen=True)
class SweepOptions:
    """`repeats` are the numbers of runs to repeat in place of the first `runs`."""

    runs: int | None
    repeats: list[int]
    method: str | None
    seed: int
    word: str
    without: list[str]
    air: Path | None

    def numbers(self) -> list[int]:
        if self.runs is not None and not 1 <= self.runs <= _MOST_RUNS:
            raise InputError(f"--sweep: the number of runs must be from 1 to {_MOST_RUNS}, not {self.runs}")
        if self.repeats and min(self.repeats) < 1:
            raise InputError(f"--run: runs count from 1, so there is no run {min(self.repeats)}")
        return sorted(set(self.repeats)) or list(range(1, (self.runs or 0) + 1))

    def faults(self) -> list[tuple[Method, list[str]]]:
        """The methods that have a fault with the word in its name, each with the names of those."""
        if self.air and not self.method:
            raise InputError("--air: its amounts are in one method's unit, so give --method too")
        found = []
        for method in map(load_method, [self.method] if self.method else built_in("method")):
            with Emulator(method) as emulator:
                names = [kind.name for kind in catalogue(emulator.bench) if self.word.lower() in kind.name.lower()]
            if names:
                found.append((method, names))
        if not found:
            raise InputError(f"--fault: no fault has {self.word!r:.80} in its name; --sweep 1 --list shows them all")
        return found


def list_faults(options: SweepOptions, as_json: bool) -> None:
    faults = {method.file.name: names for method, names in options.faults()}
    if as_json:
        print_json({"faults": faults})
    else:
        terminal().print("\n".join(f"{method:10}{name}" for method in faults for name in faults[method]))


def run_sweep(options: SweepOptions, as_json: bool) -> None:
    # So that SIGTERM, too, ends the runs and removes their folders.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        outcomes = sorted(_outcomes(options), key=lambda each: (each.method, each.number))
    finally:
        signal.signal(signal.SIGTERM, previous)
    unsafe = [_finding(each, each.unsafe) for each in outcomes if each.unsafe]
    silent = [_finding(each, each.silent) for each in outcomes if each.silent]
    cut_outs = sum(bool(each.cut_outs) for each in outcomes)
    repeated = outcomes if options.repeats else []
    if as_json:
        report = {"runs": len(outcomes), "seed": options.seed, "unsafe": unsafe, "silent": silent, "cut_outs": cut_outs}
        report["stopped"] = sum(bool(each.alarms) for each in outcomes)
        if repeated:
            report["stories"] = [_finding(each, each.cut_outs) | {"story": each.story} for each in repeated]
        print_json(report)
    else:
        lines = []
        for each in repeated:
            lines.append(f"{each.method} run {each.number}, {each.onset}")
            lines += [*(f"fitted: {name}" for name in each.cut_outs), *each.story, ""]
        for verdict, findings in (("UNSAFE", unsafe), ("SILENT", silent)):
            for found in findings:
                lines.append(f"{verdict} {found['method']} run {found['run']}, {found['onset']}: {found['detail']}")
                lines += [f"    {fault}" for fault in found["faults"]]
        lines.append(
            f"{len(outcomes)} runs with seed {options.seed}: {len(unsafe)} unsafe, {len(silent)} silent;"
            f" {cut_outs} had a hardware cut-out fitted"
        )
        terminal().print("\n".join(lines), soft_wrap=True)
    if unsafe or silent:
        raise typer.Exit(1)


def _outcomes(options: SweepOptions) -> Iterator[Outcome]:
    numbers, air = options.numbers(), read_air(options.air) if options.air else None
    for method, _ in options.faults():
        with Sweep(method, seed=options.seed, word=options.word, without=options.without, air=air) as sweep:
            note(f"{method.file.name}: warming up and calibrating")
            sweep.warm_up()
            for done, each in enumerate(sweep.play([sweep.draw(number) for number in numbers]), start=1):
                verdict = "UNSAFE" if each.unsafe else "SILENT" if each.silent else "ok"
                alarms = f" [{' '.join(each.alarms)}]" if each.alarms else ""
                note(
                    f"{each.method} {done}/{len(numbers)} run {each.number} {verdict}: {'; '.join(each.faults)}{alarms}"
                )
                yield each


def _finding(outcome: Outcome, details: list[str]) -> dict[str, Any]:
    detail = "; ".join(details[:_SHOWN_OF_A_RUN])
    if len(details) > _SHOWN_OF_A_RUN:
        detail += f"; and {len(details) - _SHOWN_OF_A_RUN} more"
    where = {"method": outcome.method, "run": outcome.number, "onset": outcome.onset}
    return where | {"faults": outcome.faults, "detail": detail}
