"""Letting a reader through to a database, and saying why not."""
