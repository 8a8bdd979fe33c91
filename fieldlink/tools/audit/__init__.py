"""Another program's coordinates, judged against the observations."""
