"""Groups records into setups, and applies the corrections."""
