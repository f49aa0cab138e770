"""Outage notices, and the problems that readers report."""
