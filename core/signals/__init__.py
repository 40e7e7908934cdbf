"""The words that all parts share: recordings, channels, events, cues, units and gaps."""
