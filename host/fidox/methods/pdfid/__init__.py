"""Methane and non-methane hydrocarbons, by CARB MLD 119."""
