"""Tuned release dates, checked by simulation at each decision."""
