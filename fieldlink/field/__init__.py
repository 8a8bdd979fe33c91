"""A live run: where input comes from, the session, and what the operator types."""
