"""What the operator types, as journal actions."""
