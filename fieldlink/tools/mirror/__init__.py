"""Targets seen in a plane mirror, from tables; and what a mirror will give."""
