"""Traverses and level lines within a network: their routes, misclosures and classical adjustments."""
