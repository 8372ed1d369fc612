"""Calibration and yields."""
