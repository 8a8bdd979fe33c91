"""Surveys with a known truth, on a flat earth: their jobs need curvature_refraction = false."""
