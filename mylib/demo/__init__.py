"""A sample library, with a vendor and a gateway that really speak to it."""
