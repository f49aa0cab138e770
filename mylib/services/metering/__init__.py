"""The library's networks, and the traffic that it buys for use from outside them."""
