"""The processes that `mylib serve` runs."""
