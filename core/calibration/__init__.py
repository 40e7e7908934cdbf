"""Calibration, validation and scoring."""
