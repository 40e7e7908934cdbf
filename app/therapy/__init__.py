"""The Therapy page."""
