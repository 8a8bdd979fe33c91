"""Tables as people save them: control, raw books and reduced observations."""
