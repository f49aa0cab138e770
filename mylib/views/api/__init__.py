"""The JSON API. Its errors are RFC 9457 problem documents."""
