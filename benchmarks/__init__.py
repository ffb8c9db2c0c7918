"""Measurements of speed and of the honesty of errors. Run them from the root of a checkout with `python -m`."""
