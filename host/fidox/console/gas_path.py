"""Places the board's parts on a diagram of the gas path."""

from typing import Any

from fidox.console.traces import UNITS, label

# By analysis: rows of stages in the direction of flow. A stage has a title, its parts, and the gases fed into it.
_PATHS = {
    "aerosol": [
        [
            ("Inlet", "sample_sccm pump filter", ""),
            ("Cell", "cell_c cell_valve", "helium_sccm"),
            ("Transfer line", "line_c inject alkane", "standard_sccm"),
            ("Flame", "flame detector_c exhaust_c fid_pa", "hydrogen_sccm air_sccm"),
            ("CO₂ analyser", "co2_ppm co2_water_mmol_mol co2_cell_kpa co2_cell_c", ""),
        ]
    ],
    "pdfid": [
        [
            ("Inlet", "stream pump blend_low", "span_sccm diluent_sccm"),
            ("Loops", "loops loop_oven_c", "helium_sccm"),
            ("Cryotrap", "trap_c backflush", ""),
            ("Flame", "flame detector_c exhaust_c fid_pa", "hydrogen_sccm air_sccm"),
        ],
        [
            ("Second loop", "loops", "sieve_helium_sccm"),
            ("Sieve column", "sieve_c", ""),
            ("Second flame", "sieve_flame sieve_exhaust_c sieve_fid_pa", "sieve_hydrogen_sccm sieve_air_sccm"),
        ],
    ],
    "gc": [
        [
            ("Inlet", "inlet dilution_line_c", "dilution_sccm syringe_ul_h"),
            ("Cryotrap", "trap_c six_port vacuum reference_kpa reference_c", ""),
            ("Column", "oven_c", "helium_sccm"),
            ("Flame", "flame detector_c exhaust_c fid_pa", "hydrogen_sccm air_sccm"),
            ("More detectors", "conductivity_mv co2_ppm co2_water_mmol_mol co2_cell_kpa co2_cell_c", ""),
        ]
    ],
}
_AWAY_C, _AWAY_SHARE = 10.0, 0.05


def gas_path(analysis: str, parts: dict[str, dict[str, Any]]) -> list[list[dict[str, Any]]]:
    """A part that the diagram does not know goes into a row of its own."""
    rows = _PATHS.get(analysis, [])
    placed = {name for row in rows for _, own, fed in row for name in f"{own} {fed}".split()}
    others = " ".join(name for name in parts if name not in placed and not name.endswith("_power_percent"))

    def shown(names: str) -> list[dict[str, Any]]:
        return [_reading(name, parts[name]) for name in names.split() if name in parts]

    stages = [
        [{"name": title, "parts": shown(own), "fed": shown(fed)} for title, own, fed in row if shown(own)]
        for row in [*rows, [("Other parts", others, "")]]
    ]
    return [row for row in stages if row]


def _reading(name: str, part: dict[str, Any]) -> dict[str, Any]:
    reading, setpoint, kind = part["reading"], part.get("setpoint"), part.get("kind")
    if isinstance(reading, str) or isinstance(setpoint, str):
        away = setpoint is not None and reading != setpoint
        words: dict[Any, str] = {"on": "lit", "off": "out"} if kind == "flame" else {}
        reading, setpoint = words.get(reading, reading), words.get(setpoint, setpoint) if away else None
    elif reading is None or setpoint is None:
        away = False
    else:
        allowed = _AWAY_C if kind == "heater" else _AWAY_SHARE * setpoint + 0.01 * part["max"]
        away = abs(reading - setpoint) > allowed
    unit = UNITS.get(part["unit"], part["unit"])
    wanted = "off" if kind == "heater" and setpoint is None else setpoint
    return {"label": label(name), "unit": unit, "reading": reading, "setpoint": wanted, "away": away}
