"""Vendors, and what they learn about a reader by SAML or CAS."""
