"""A library's one door to its licensed databases."""
