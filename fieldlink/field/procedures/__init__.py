"""Work that fieldlink leads the crew through: rounds and stake-out. All of it is computed from a Result."""
