"""GNSS: processing raw observations, and bringing results into a job."""
