"""The options for joining a federation, and for taking over from another identity provider."""

import re
from urllib.parse import urlsplit

from mylib.i18n import _
from mylib.services.setting_up.options import COUNT, Choices, Option, fixed
from mylib.services.setting_up.site_options import under

_ONE_A_LINE = _("One a line, as the old provider’s metadata gives them.")
_RECIPES: Choices = {
    "": _("It did not, or we have a table of them"),
    "shibboleth-base64": "Shibboleth IdP, BASE64",
    "shibboleth-base32": "Shibboleth IdP, BASE32",
    "simplesamlphp-persistent": "SimpleSAMLphp, saml:PersistentNameID",
    "simplesamlphp-targeted": "SimpleSAMLphp, core:TargetedID",
    "simplesamlphp-pairwise": "SimpleSAMLphp, saml:PairwiseID",
}
_CATEGORIES: Choices = {
    "anonymous": _("Anonymous access (REFEDS)"),
    "pseudonymous": _("Pseudonymous access (REFEDS)"),
    "personalized": _("Personalized access (REFEDS)"),
    "research-and-scholarship": _("Research and scholarship (REFEDS)"),
}


def _check_domain(text: str) -> None:
    if len(text) > 127 or not re.fullmatch(r"[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*", text):
        raise ValueError(_("expected a domain alone, such as library.example"))


FEDERATION = [
    *under(
        _("Organisation"),
        Option("saml.organisation", _("Legal name"), _("If it is not the library’s name.")),
        Option("saml.organisation_zh", _("Legal name in Chinese")),
        Option("saml.description", _("Description"), _("One sentence, for vendors’ lists.")),
        Option("saml.description_zh", _("Description in Chinese")),
        Option(
            "scope",
            _("Your domain"),
            _(
                "Vendors see readers as member@ and this domain. "
                "If you change it later, vendors no longer recognise them."
            ),
            check=_check_domain,
        ),
    ),
    *under(
        _("E-mail addresses, which are published"),
        Option("saml.contact_technical", _("Technical contact")),
        Option("saml.contact_administrative", _("Administrative contact")),
        Option("saml.contact_security", _("Security contact")),
    ),
    *under(
        _("What you promise the federation"),
        Option(
            "saml.sirtfi",
            _("We follow Sirtfi"),
            _("These are the federations’ rules for dealing with security incidents."),
        ),
        Option("saml.assurance", _("We follow the REFEDS Assurance Framework")),
        Option(
            "saml.categories",
            _("Kinds of vendor that we support"),
            choices=fixed(_CATEGORIES),
            several=True,
        ),
    ),
]

TAKEOVER = [
    Option(
        "saml.entity_id",
        _("The old entity id"),
        _("Once you set it, vendors that know you by the present one will refuse readers."),
        check=urlsplit,
    ),
    *under(
        _("The old provider’s addresses"),
        Option("saml.old_sign_on", _("For signing in"), _ONE_A_LINE, rows=2),
        Option("saml.old_logout", _("For signing out"), _ONE_A_LINE, rows=2),
        Option("saml.old_artifact", _("For redeeming artifacts"), _ONE_A_LINE, rows=2),
        Option("saml.artifact_index", _("That address’s index"), unit=COUNT, least=0, most=65535),
    ),
    *under(
        _("How it computed readers’ identifiers"),
        Option("saml.old_name_id", _("Persistent NameID"), choices=fixed(_RECIPES)),
        Option(
            "saml.old_targeted_id", _("eduPersonTargetedID, if it differs"), choices=fixed(_RECIPES)
        ),
        Option("saml.old_pairwise_id", _("The attribute pairwise-id"), choices=fixed(_RECIPES)),
        Option(
            "saml.old_source",
            _("What it knew a reader by"),
            choices=fixed(
                {
                    "login": _("Login"),
                    "upper-case-login": _("Login, in upper case"),
                    "card": _("Card number"),
                    "email": _("E-mail address"),
                }
            ),
        ),
        Option(
            "saml.old_salt",
            _("Its salt"),
            _("The secret in its configuration. Write base64: before one that is encoded."),
            is_secret=True,
        ),
    ),
]
