"""What managers read: totals, events, flags and warnings."""
