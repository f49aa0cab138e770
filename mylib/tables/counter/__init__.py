"""Vendors' usage reports, in releases 5 and 5.1 of COUNTER's Code of Practice."""
