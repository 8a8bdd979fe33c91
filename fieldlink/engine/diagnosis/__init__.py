"""Names the physical cause of a misfit.

A hypothesis is either a set of extra columns in the design matrix or a relabelling of the input. All are ranked by
one likelihood-ratio score. See docs/diagnosis.md.
"""
