"""Parcels: their areas, sides and azimuths, with sigmas."""
