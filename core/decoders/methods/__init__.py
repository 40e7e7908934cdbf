"""The methods: one module for each, or for each family that differs only in its settings."""
