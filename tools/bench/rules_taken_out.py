"""Shows that the sweep can find a hazard: it makes the same draws with and without the rules that guard against it.

Exits with 1 if a hazard is found with its rules in, or is not found with them out.
"""

import argparse
import json
import subprocess
import sys
from dataclasses import dataclass


@dataclass(frozen=True)
class Hazard:
    name: str
    method: str
    fault: str
    rules: tuple[str, ...]


HAZARDS = (
    Hazard(
        "a zone's sensor comes loose",
        "pdfid",
        "controllers.sieve sensor comes",
        (
            "interlocks.loose_sensor:LooseSensor.control",
            "interlocks.unseen_heat:UnseenHeat.control",
            "interlocks.unseen_heat:HoldingPower.control",
            "interlocks.no_heating:NoResponse.control",
        ),
    ),
    Hazard(
        "the exhaust thermocouple freezes",
        "aerosol",
        "exhaust sensor freezes",
        ("parts.flame_sensors:FlameSensors._current_has_gone", "interlocks.hydrogen:UnburntHydrogen.control"),
    ),
    Hazard(
        "the hydrogen controller fails",
        "aerosol",
        "hydrogen controller fails open",
        (
            "interlocks.hydrogen:HydrogenLeak.control",
            "interlocks.hydrogen:UnburntHydrogen.control",
            "parts.flame:Flame._passes_gas",
        ),
    ),
)


def unsafe_runs(hazard: Hazard, rules_out: tuple[str, ...], runs: int, seed: int) -> list[str]:
    """What happened in each unsafe run."""
    command = [sys.executable, "-m", "fidox", "hil", "--json", "--sweep", str(runs), "--seed", str(seed)]
    command += ["--method", hazard.method, "--fault", hazard.fault]
    for rule in rules_out:
        command += ["--without", f"fidox_fw.{rule}"]
    sweep = subprocess.run(command, capture_output=True, text=True, check=False)
    if not sweep.stdout:
        sys.exit(sweep.stderr)
    details = {finding["run"]: finding["detail"] for finding in json.loads(sweep.stdout)["unsafe"]}
    return list(details.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=16)
    parser.add_argument("--seed", type=int, default=5)
    options = parser.parse_args()
    failed = False
    for hazard in HAZARDS:
        with_rules = unsafe_runs(hazard, (), options.runs, options.seed)
        without_rules = unsafe_runs(hazard, hazard.rules, options.runs, options.seed)
        print(f"{hazard.name}: of {options.runs} runs, {len(with_rules)} are unsafe with the rules")
        print(f"  and {len(without_rules)} without them", *without_rules, sep="\n    ", flush=True)
        failed |= bool(with_rules) or not without_rules
    sys.exit(int(failed))


if __name__ == "__main__":
    main()
