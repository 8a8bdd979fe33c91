"""RTK shots as observations in a job's frame."""
