"""One use case a module. Services take a `Work` and plain arguments, never a request."""
