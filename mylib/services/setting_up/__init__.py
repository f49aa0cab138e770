"""Setting a site up in the browser: its first manager, its checklist and its settings."""
