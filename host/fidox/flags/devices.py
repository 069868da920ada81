"""The alarms that the board raises about its devices."""

CAUTIONS: dict[str, str] = {}

FAILURES = {
    "adc_saturated": "A signal was past its ADC's range.",
    "analyser_spike": "A CO2 reading did not fit its neighbours, so it may have been damaged on its way.",
    "device_refused": "A device did not hold the setting that it was sent, or is of a model that fidox cannot drive.",
    "device_silent": "A device gave no good answer for too long.",
    "pump_stalled": "A syringe pump stopped by itself.",
    "valve_moved": "A valve left its position with no command to do so.",
    "valve_stuck": "A valve did not reach its position.",
}
