"""Figures, drawn to files."""
