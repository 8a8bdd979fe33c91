"""A live session: a source, the journal, the operator, and the results as they change."""
