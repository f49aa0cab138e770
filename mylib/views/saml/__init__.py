"""The SAML identity provider's endpoints."""
