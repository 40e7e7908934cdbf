"""What every layer stands on: errors, text, progress, threads, the disk and the desktop."""
