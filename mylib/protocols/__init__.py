"""Wire formats, with no knowledge of the rest of mylib."""
