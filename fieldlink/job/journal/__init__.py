"""The journal: everything that arrived and everything that the operator did, in order, never changed."""
