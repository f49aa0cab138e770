"""Managers' pages for readers, roles and real-name checks."""
