"""Organic carbon and O/C of aerosol, by stepped desorption."""
