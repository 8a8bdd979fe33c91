"""Targets seen in a plane mirror, from a job's coded sightings."""
