"""Vendors' COUNTER reports: loading them, harvesting them, and their figures."""
