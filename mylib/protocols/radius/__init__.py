"""RADIUS on the wire: access (RFC 2865), accounting (RFC 2866) and disconnection (RFC 5176)."""
