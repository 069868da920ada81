"""Flags of the methane and NMHC method."""

CAUTIONS = {
    "held_long": "The bag waited longer than is advised, but within its limit.",
    "methane_mismatch": "Trap and sieve methane differ: a detector, the trap's temperature, or a bag's oxygen.",
    "void_lifted": "The day's duplicate failed twice, and a cause has been recorded.",
}

FAILURES = {
    "out_of_control": "A standard is outside its control chart, or the day's checks had not passed.",
    "standards_disagree": "The low and the high standard differ by over 2 % in response.",
    "methane_off": "With the day's propane factor, methane is over 2 % off.",
    "curve_failed": "The calibration curves could not be made.",
    "duplicate_failed": "The duplicate is too far from its original.",
    "no_duplicate": "No duplicate agreed on this day.",
    "no_original": "The duplicate has no original from the last 8 hours.",
    "day_void": "The day's duplicate failed twice, and no cause is recorded.",
    "holding_time_exceeded": "The bag was analysed too late.",
    "trap_off_target": "The trap was over 1 C from its setpoint while the methane passed, or did not get hot.",
    "flow_out_of_tolerance": "Helium or hydrogen was over 1 sccm from its setpoint, or air over 5.",
    "above_linear_range": "Methane is over 500 ppmC or NMHC over 300.",
    "check_failed": "This check failed, or the last linearity or detection-limit check before this sample.",
}
