"""Boundaries and the precision that standards ask of them. The report and the exports both use these."""
