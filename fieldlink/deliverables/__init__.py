"""Files for clients and for other programs."""
