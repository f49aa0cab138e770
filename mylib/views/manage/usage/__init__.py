"""Vendors' usage reports: uploading them, matching their names, and SUSHI sources."""
