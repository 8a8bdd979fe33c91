"""Tests, reliability and precision of a solution."""
