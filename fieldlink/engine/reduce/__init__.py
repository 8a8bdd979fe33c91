"""From a setup's raw readings to weighted observations."""
