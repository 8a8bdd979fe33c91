"""What the operator's corrections do to a survey, and how they read."""
