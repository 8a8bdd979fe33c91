"""Names the physical cause of a misfit. docs/diagnosis.md has the method.

`diagnose` looks at names first, then for `large_faults` by `trials`, and leaves the rest to `judging`,
whose `search` tests the `catalogue` linearly against the day's `noise`. `ranking` chooses among hypotheses, `sizes`
grades a cause, and `statement`, `spread` and the `explain` modules put it into words.
"""
