"""File readers. Each returns one record type, or raises `UnusableInputError` naming file and cause."""
