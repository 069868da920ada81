"""Flags of the aerosol method."""

CAUTIONS = {
    "o_to_c_uncertain": "Measurement noise alone gives O/C an uncertainty over 0.1.",
    "o_to_c_out_of_range": "No organic matter has this FID/CO2. Look for carbonate or an air leak.",
    "unexplained_co2": "Some CO2 came with no FID signal. It is counted as carbon.",
    "poor_fit": "The FID trace explains the CO2 trace badly; the uncertainty is widened.",
    "no_reference": "There is no valid alkane run, so no O/C.",
}

FAILURES = {
    "incomplete_desorption": "The last step ended with carbon still coming off.",
    "no_calibration": "There is no valid CO2 calibration; the analyser and flows are taken at face value.",
    "no_blank": "There is no valid blank, so none was subtracted.",
    "calibration_failed": "The standard gave no signal, or one more than 20 % from what flow and cylinder imply.",
    "incomplete_combustion": "The alkane's carbon did not come back as CO2 within 10 %.",
    "inlet_changed": "The inlet's pressure drop is over 5 % from the usual: filter valve, flow, leak or blockage.",
    "filter_bypassed": "The blank's air met no more resistance than a sample's, so it missed the filter.",
    "no_signal": "The hot steps gave no FID signal, though the blank's did. Look for a cold line or a dead FID.",
}
