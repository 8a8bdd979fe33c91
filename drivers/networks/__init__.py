"""Whole networks from other adjustment programs."""
