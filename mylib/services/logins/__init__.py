"""Signing in to the portal, and out of it and its vendors."""
