"""Measurements of quality and speed. Run them with nothing else on the machine."""
