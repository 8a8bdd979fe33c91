"""Readers of solved positions and baselines."""
