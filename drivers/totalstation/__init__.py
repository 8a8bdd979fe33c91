"""Total stations and levels: one module for each format or protocol."""
