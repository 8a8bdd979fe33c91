"""Targets seen in a plane mirror, from files and from coded sightings."""
