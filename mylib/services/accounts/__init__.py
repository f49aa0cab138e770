"""Readers' accounts, from registration to deletion."""
