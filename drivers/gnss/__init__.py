"""GNSS results and raw observations."""
