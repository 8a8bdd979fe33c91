"""The report that a surveyor signs."""
