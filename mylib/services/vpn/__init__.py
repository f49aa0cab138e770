"""Gateways, and the tunnels that they open."""
