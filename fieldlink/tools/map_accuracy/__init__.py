"""The positional accuracy of a map, from check points."""
