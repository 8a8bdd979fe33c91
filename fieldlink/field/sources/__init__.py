"""Where live input comes from. A source only writes to the journal, so it never waits for the solver."""
