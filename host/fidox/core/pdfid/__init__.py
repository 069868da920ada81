"""Methane and non-methane hydrocarbons by CARB's SOP MLD 119. Section numbers in this package are that procedure's."""
