"""Data at rest: readers, settings, the table schema, the result store, publishing and queries."""
