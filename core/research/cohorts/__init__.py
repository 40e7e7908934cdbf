"""What holds across people? One analysis for each of them, and the group's statistics."""
