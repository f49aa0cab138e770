"""The SAML identity provider: signing readers in at vendors, and out again."""
