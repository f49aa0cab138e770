"""Managers' pages for vendors, federations and our signing keys."""
