"""Groups records into setups."""
