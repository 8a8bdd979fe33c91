"""Results at the terminal."""
