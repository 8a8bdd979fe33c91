"""NMEA 0183 from a file or a port."""
