"""Puts a survey into its frame: GNSS results become weighted control and vectors."""
