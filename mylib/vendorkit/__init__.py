"""What a vendor embeds to admit a library's readers: WSGI middleware that speaks SAML for it.

    application = VendorKit.from_file(application, "vendorkit.ini")

The application then asks `current_reader(environ)` who is there.
"""

from mylib.vendorkit.logins import Reader
from mylib.vendorkit.middleware import VendorKit, current_reader
from mylib.vendorkit.storage import Storage

__all__ = ["Reader", "Storage", "VendorKit", "current_reader"]
