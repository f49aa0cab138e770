"""Making, opening and looking after a site."""
