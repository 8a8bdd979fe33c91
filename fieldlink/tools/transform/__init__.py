"""Point files from one system to another: by common points, or between named frames."""
