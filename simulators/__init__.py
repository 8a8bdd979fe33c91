"""Instruments that are not there. Nothing here has been compared with a real instrument's wire."""
