"""Importing databases, readers and networks from tables. `run.import_table` is the way in."""
