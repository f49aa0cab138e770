"""A backup is a zip file that holds a site on embedded stores, whatever stores it came from."""
