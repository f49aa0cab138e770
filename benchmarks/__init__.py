"""Benchmarks. They borrow the tests' fixtures, and send load to loopback only."""
