"""The parts and dialogs that several pages use."""
