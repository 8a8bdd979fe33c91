"""What people operate: the command line, the terminal view and the field page."""
