"""The pairs of faults against which no software can help, and the hardware that the manual demands for them."""

from collections.abc import Sequence

from fidox_hil.bench import Bench
from fidox_hil.sweep.fault import Effect, FaultKind


def fit_cut_outs(bench: Bench, kinds: Sequence[FaultKind]) -> list[str]:
    """Fit those that these faults call for and no others, which could hide a missing rule. Returns their names."""

    def having(*effects: Effect) -> set[str]:
        return {kind.part_name for kind in kinds if kind.effect in effects}

    fitted = []
    hardware = bench.hardware
    for name in having(Effect.HEATER_SHORTED):
        if having(Effect.MASTER_WELDED) or name in having(Effect.SENSOR_LIES):
            limits = hardware.heaters.get(name) or hardware.controllers[name]
            bench.zones[name].cut_out_c = (limits.max_c + limits.trip_c) / 2
            fitted.append(f"thermal cut-out on {name}")
    for name in having(Effect.HYDROGEN_VALVE_OPEN):
        if hardware.flames[name].hydrogen in having(Effect.FLOW_UNCONTROLLED, Effect.SENSOR_LIES):
            bench.hydrogen_cut_out = True
            fitted.append("second hydrogen valve")
    return fitted
