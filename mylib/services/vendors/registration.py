"""What our metadata says of the library, and what a federation would still ask for."""

import re
from dataclasses import replace
from typing import NamedTuple

from mylib import routes
from mylib.i18n import Message, _
from mylib.protocols.saml import names
from mylib.protocols.saml.publishing import SECURITY, About, Logo
from mylib.routes import path
from mylib.services.branding import help_url, identity_of, privacy_url
from mylib.settings import Settings
from mylib.work import Work

SETTINGS_PAGE = path(routes.SETTINGS_GROUP, group="federation")
_CHINESE = re.compile("[\u3400-\u9fff]")


class Requirement(NamedTuple):
    label: Message
    # What the metadata says. Empty if it is missing.
    value: str
    # The page that sets it, if one does.
    path: str
    hint: Message | None = None
    is_optional: bool = False


def about(work: Work) -> About:
    """Return what the metadata of both our roles says of the library."""
    settings, saml, identity = work.settings, work.settings.saml, identity_of(work)
    titles = _by_language(settings.name, settings.name_zh)
    contacts = {
        "technical": saml.contact_technical,
        "administrative": saml.contact_administrative,
        "support": identity.contact_email,
        SECURITY: saml.contact_security,
    }
    return About(
        names=titles,
        descriptions=_by_language(saml.description, saml.description_zh),
        organisation=titles | _by_language(saml.organisation, saml.organisation_zh),
        home_url=identity.home_url or settings.url + routes.HOME,
        privacy_url=privacy_url(work),
        error_url=help_url(work),
        logos=[
            Logo(settings.url + path(routes.IMAGE, key=key), image.width, image.height)
            for key in dict.fromkeys((identity.logo, identity.icon))
            if (image := work.library.images.get(key))
        ],
        contacts={kind: address for kind, address in contacts.items() if address},
        # Sirtfi is void without someone to tell of an incident.
        attributes={
            names.CERTIFICATION: [names.SIRTFI] if saml.sirtfi and saml.contact_security else []
        },
    )


def about_identity_provider(work: Work) -> About:
    common = about(work)
    supported = [names.CATEGORIES[each] for each in work.settings.saml.categories]
    return replace(common, attributes={**common.attributes, names.CATEGORY_SUPPORT: supported})


def requirements(work: Work) -> list[Requirement]:
    """Return what federations ask for at registration, each with what we publish."""
    settings, said = work.settings, about(work)
    english = said.names.get("en", "") if settings.name != Settings.name else ""
    return [
        Requirement(
            _("An address with https"),
            settings.url if settings.uses_https else "",
            "",
            _("Whoever runs the server sets mylib.url."),
        ),
        Requirement(_("Name in English"), english, routes.SETTINGS),
        Requirement(
            _("Name in Chinese"),
            said.names.get("zh", ""),
            routes.SETTINGS,
            is_optional=settings.language != "zh",
        ),
        Requirement(
            _("Organisation"),
            " / ".join(said.organisation.values()),
            SETTINGS_PAGE,
            _("It must be the name on your agreement with the federation."),
        ),
        Requirement(
            _("Description"),
            " / ".join(said.descriptions.values()),
            SETTINGS_PAGE,
            is_optional=True,
        ),
        Requirement(_("Web site"), said.home_url, routes.SETTINGS),
        Requirement(_("Logo"), said.logos[0].url if said.logos else "", routes.SETTINGS),
        Requirement(
            _("Privacy notice"), said.privacy_url, path(routes.SITE_PAGE_EDIT, name="privacy")
        ),
        Requirement(
            _("Help page for failed sign-ins"),
            said.error_url,
            path(routes.SITE_PAGE_EDIT, name="help"),
        ),
        Requirement(_("Technical contact"), settings.saml.contact_technical, SETTINGS_PAGE),
        Requirement(
            _("Administrative contact"), settings.saml.contact_administrative, SETTINGS_PAGE
        ),
        Requirement(_("Security contact"), settings.saml.contact_security, SETTINGS_PAGE),
        Requirement(
            _("Contact for readers"),
            said.contacts.get("support", ""),
            routes.SETTINGS,
            is_optional=True,
        ),
    ]


def doubtful_claims(work: Work) -> list[Message]:
    """Return what is wrong with the claims that a manager has made."""
    saml, doubts = work.settings.saml, []
    if saml.sirtfi and not saml.contact_security:
        doubts.append(_("Sirtfi is left out of our metadata until there is a security contact."))
    if {"pseudonymous", "personalized"} & set(saml.categories) and not saml.assurance:
        doubts.append(
            _(
                "Pseudonymous and personalized access include eduPersonAssurance, which is sent "
                "only if the library follows the REFEDS Assurance Framework."
            )
        )
    return doubts


def _by_language(text: str, chinese: str) -> dict[str, str]:
    """Key a text and its translation by language. A library may have only a Chinese name."""
    texts = {"zh" if _CHINESE.search(text) else "en": text} if text else {}
    return texts | ({"zh": chinese} if chinese else {})
