"""Organic carbon and O/C of aerosol, in total and for each step of the desorption."""

from fidox.methods.common.description import Description, Stage, Steps
from fidox.methods.common.quantities import CHECK_FAILED, RATIO, TEMPERATURE_OFF, UG_C_M3, FlagCode, Quantity

_RATIO_FLAGS = ("o_to_c_uncertain", "o_to_c_out_of_range", "no_reference")

_CARBON = Quantity(
    "oc_ug_m3",
    UG_C_M3,
    "Organic carbon",
    definition="organic carbon in aerosol at 25 C and 101.325 kPa",
    limit_column="oc_detection_limit_ug_m3",
    is_total=True,
    cf_name="mass_concentration_of_organic_carbon_in_{size_cut}_dry_aerosol_particles_in_air",
    ebas_component="organic_carbon",
)
_O_TO_C = Quantity(
    "o_to_c", RATIO, "O/C", definition="atomic ratio of oxygen to carbon in organic aerosol", own_flags=_RATIO_FLAGS
)
_OM_TO_OC = Quantity(
    "om_to_oc", RATIO, "ratio of organic mass to organic carbon", headline=False, own_flags=_RATIO_FLAGS
)

DESCRIPTION = Description(
    name="aerosol",
    instrument="thermal desorption with a flame ionization detector and a CO2 analyser",
    quantities=[_CARBON, _O_TO_C, _OM_TO_OC],
    steps=Steps(
        "Carbon by desorption step",
        columns={_CARBON: "oc_step{}_ug_m3", _O_TO_C: "o_to_c_step{}"},
        flags_column="flags_step{}",
        temperature_column="step{}_c",
        shared_flags=("no_reference",),
    ),
    particles=True,
    # The nearest type, since EBAS has none for this instrument.
    ebas_instrument_type="online_thermal-optical_analysis",
    flag_codes={
        "unexplained_co2": FlagCode(559, "QX"),
        "incomplete_desorption": TEMPERATURE_OFF,
        **dict.fromkeys(["no_calibration", "no_blank", "calibration_failed", "incomplete_combustion"], CHECK_FAILED),
    },
    control_charts={"co2_recovery": "CO2 recovery", "alkane_pa_s_per_ug": "Alkane response (pA s/ugC)"},
    blank_charts={"oc_ug_m3": "Blanks, µgC/m³"},
    diagram=[
        [
            Stage("Inlet", "sample_sccm pump filter"),
            Stage("Cell", "cell_c cell_valve", fed="helium_sccm"),
            Stage("Transfer line", "line_c inject alkane", fed="standard_sccm"),
            Stage("Flame", "flame detector_c exhaust_c fid_pa", fed="hydrogen_sccm air_sccm"),
            Stage("CO₂ analyser", "co2_ppm co2_water_mmol_mol co2_cell_kpa co2_cell_c"),
        ]
    ],
)
