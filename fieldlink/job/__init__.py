"""A job, from the disk to a survey: its folder, settings, files and journal."""
