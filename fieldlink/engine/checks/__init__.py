"""What is wrong, where, and what to do: symptoms, their causes, and gaps."""
