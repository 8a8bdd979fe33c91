"""Words and figures for people, in the chosen language."""
