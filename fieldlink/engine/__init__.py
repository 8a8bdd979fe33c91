"""From a survey to its result. `pipeline` has the stages in order."""
