"""Pages and charts. Reads through `warehouse`; never writes and never runs a study."""
