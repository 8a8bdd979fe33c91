"""Surveys with a known truth."""
