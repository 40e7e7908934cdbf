"""The visit as one state machine: its plan, cues and dose. It has no widget and no clock."""
