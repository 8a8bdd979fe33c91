"""Coordinate frames, datum shifts, geoids, and the reduction of ground measurements to a frame."""
