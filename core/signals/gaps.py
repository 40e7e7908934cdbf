"""Breaks in a signal."""

GAP = "gap"
"""The label of the event that marks the first sample after a break in the signal."""
MAX_JITTER_S = 0.15
"""Stamps may come in bursts. A larger step between two of them, either way, is a gap."""
