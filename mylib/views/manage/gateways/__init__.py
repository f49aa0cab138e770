"""Managers' pages for VPN gateways."""
