"""Files for other programs. Each is written whole or not at all."""
