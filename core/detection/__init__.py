"""Samples in, decisions out: the one causal path of calibration, replay and live use."""
