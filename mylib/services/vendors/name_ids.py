"""Choosing the NameID by which a SAML vendor knows a reader."""

from mylib.errors import Refusal
from mylib.i18n import _
from mylib.protocols.saml import names
from mylib.protocols.saml.messages import NameId
from mylib.resources.reader import Reader
from mylib.resources.vendor import Vendor
from mylib.services.vendors.identity_provider import qualified_name
from mylib.services.vendors.pseudonyms import transient_id
from mylib.services.vendors.release import Release
from mylib.services.vendors.vendors import provider_of
from mylib.work import Work

_OPAQUE = (names.PERSISTENT, names.TRANSIENT)


def name_id_format(work: Work, vendor: Vendor, asked: str = "") -> str:
    """Choose the format: the request decides, then the manager's setting, then the metadata."""
    is_left_to_us = asked in ("", names.UNSPECIFIED)
    if vendor.is_anonymous:
        if is_left_to_us or asked == names.TRANSIENT:
            return names.TRANSIENT
    elif is_left_to_us:
        listed = (each for each in provider_of(work, vendor).name_id_formats if each in _OPAQUE)
        return vendor.name_id_format or next(listed, names.PERSISTENT)
    elif asked in _OPAQUE or (asked == names.EMAIL and "mail" in vendor.attributes):
        return asked
    message = _("The vendor asked for a kind of name that it is not given: {kind}", kind=asked)
    raise Refusal(message, code="name_id_policy")


def name_id(
    work: Work, vendor: Vendor, reader: Reader, released: Release, kind: str, session_index: str
) -> NameId:
    if kind == names.TRANSIENT:
        value = transient_id(work, vendor, reader, session_index)
    elif kind == names.PERSISTENT:
        value = released.pseudonym
    elif addresses := released.attributes.get("mail"):
        value = addresses[0]
    else:
        message = _(
            "{name} needs an e-mail address, which this account lacks or does not share with it. "
            "The account page can change that.",
            name=vendor.title,
        )
        raise Refusal(message, code="name_id_policy")
    return qualified_name(work, vendor.id, value, kind)
