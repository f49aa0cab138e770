"""Reports, the event log and abuse."""
