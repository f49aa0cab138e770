"""Importing and exporting tables on the web."""
