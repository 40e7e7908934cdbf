"""The Calibrate page: a wizard with one step a file."""
