"""What editors do to the catalogue. Unlike `catalogue` and `rights`, these check who is asking."""
