"""Costs, each database's use, and the two side by side."""
