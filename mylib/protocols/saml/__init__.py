"""SAML 2.0 on the wire: XML, signatures, encryption, bindings, messages and metadata."""
