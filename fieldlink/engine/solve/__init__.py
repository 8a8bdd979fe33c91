"""From reduced setups to coordinates: the network, its datum, the side shots and the closures."""
