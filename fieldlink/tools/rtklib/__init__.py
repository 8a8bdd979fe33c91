"""Processing raw GNSS observations with RTKLIB."""
