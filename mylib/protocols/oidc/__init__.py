"""OpenID Connect as a client: the code flow, ID tokens and the claims in them."""
