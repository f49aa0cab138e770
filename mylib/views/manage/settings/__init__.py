"""The settings and the identity of the site."""
