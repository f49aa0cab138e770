"""The identifiers that vendors got from the identity provider that we replaced.

They come from an imported table, or are computed from the old salt. A computed one is stored when
it is first used. That makes it traceable, and keeps it with its reader if their login changes.
"""

import json
import re
from collections.abc import Iterator
from urllib.parse import unquote

from mylib import routes
from mylib.i18n import Message, _
from mylib.ledger import old_identifiers as stored
from mylib.ledger.old_identifiers import Held
from mylib.protocols.saml.computed_ids import compute
from mylib.resources.reader import Reader
from mylib.resources.vendor import SAML, Vendor
from mylib.security.authenticators import provider_sections
from mylib.services.vendors.attributes import PAIRWISE_ID, TARGETED_ID
from mylib.services.vendors.identity_provider import entity_id
from mylib.settings.saml import salt_bytes
from mylib.settings.upstreams import OidcSettings
from mylib.work import Work

NAME_ID = "NameID"
_MOST_CANDIDATES = 50


def old_identifiers(work: Work, vendor: Vendor, reader: Reader) -> dict[str, str]:
    """Return the reader's old identifiers at the vendor, by kind. pairwise-id has no scope."""
    recipes = _recipes_for(work, vendor)
    if not recipes and not vendor.has_old_identifiers:
        return {}
    held = stored.at_vendor(work.ledger, vendor.id, reader.id)
    found = {kind: each.identifier for kind, each in held.items() if not each.recipe}
    for kind, recipe in recipes.items():
        if kind in found:
            continue
        if kind in held and held[kind].recipe == _mark(work, recipe):
            found[kind] = held[kind].identifier
        elif identifier := _claim(work, vendor, reader, kind, recipe):
            found[kind] = identifier
    return found


def digest_of(work: Work, identifier: str) -> str:
    # Many vendors ignore case, so two readers' identifiers must differ in more than that.
    return work.keys.digest("old identifier", identifier.casefold())[:16].hex()


def holders(work: Work, text: str, vendors: list[str]) -> list[Held]:
    """Find an identifier at these vendors, given bare, with a scope, or as `idp!vendor!id`."""
    text = text.strip()
    bare = [text, unquote(text), text.split("!", 2)[-1], *re.split(r"[\s!;,\"'<>]+", text)]
    candidates = [each for whole in bare for each in (whole, whole.rpartition("@")[0]) if each]
    digests = [digest_of(work, each) for each in list(dict.fromkeys(candidates))[:_MOST_CANDIDATES]]
    found = [
        each for each in stored.with_any_digest(work.ledger, vendors, digests) if each.reader_id
    ]
    found.sort(key=lambda each: digests.index(each.digest))
    return [each for each in found if each.vendor in bare] or found


def reader_data(work: Work, reader: Reader) -> list[dict[str, str]]:
    return [
        {"vendor": each.vendor, "kind": each.kind, "identifier": each.identifier}
        for each in stored.of_reader(work.ledger, reader.id)
        if each.vendor
    ]


def forget_reader(work: Work, reader: Reader) -> None:
    """Erase the reader's identifiers once their deletion is committed.

    What they were computed from stays reserved, or the next account with this login would get them.
    """
    reader_id, reserved = reader.id, _reservation(work, reader, None)

    def forget() -> None:
        with work.ledger.transaction():
            stored.add(work.ledger, reserved)
            stored.forget_reader(work.ledger, reader_id)

    work.after_commit(forget)


def hand_over(work: Work, giver: Reader, taker: Reader) -> None:
    """Pass on the identifiers of an account that is merging into the same person's other one."""
    giver_id, taker_id = giver.id, taker.id
    for vendor in work.library.vendors.values():
        old_identifiers(work, vendor, giver)
    reserved = _reservation(work, giver, taker_id)

    def move() -> None:
        with work.ledger.transaction():
            stored.add(work.ledger, reserved)
            stored.move(work.ledger, giver_id, taker_id)

    work.after_commit(move)


def set_free(work: Work, reader_ids: list[int]) -> None:
    """Free the identifiers of accounts that nobody ever used, once their removal is committed."""
    work.after_commit(lambda: stored.remove_of_readers(work.ledger, reader_ids))


def recipes(work: Work) -> dict[str, str]:
    """Return how each kind of identifier is computed, if there is a salt to compute it with."""
    saml = work.settings.saml
    if not saml.old_salt:
        return {}
    named = {
        NAME_ID: saml.old_name_id,
        TARGETED_ID: saml.old_targeted_id,
        PAIRWISE_ID: saml.old_pairwise_id,
    }
    return {kind: recipe for kind, recipe in named.items() if recipe}


def warnings(work: Work) -> Iterator[tuple[Message, str]]:
    saml = work.settings.saml
    has_recipe = saml.old_name_id or saml.old_targeted_id or saml.old_pairwise_id
    if bool(has_recipe) != bool(saml.old_salt):
        message = _(
            "Old identifiers are not computed. That needs both the old salt and the way in which "
            "they were made."
        )
        yield message, routes.TAKEOVER


def chose_login(work: Work, reader: Reader) -> bool:
    """Say whether the reader may have picked their login, here or at an OpenID provider."""
    _prefix, provider = provider_sections(work.settings).get(reader.authenticator, ("", None))
    return reader.self_registered or isinstance(provider, OidcSettings)


def _recipes_for(work: Work, vendor: Vendor) -> dict[str, str]:
    return {} if vendor.protocol != SAML or vendor.ignores_old_salt else recipes(work)


def _mark(work: Work, recipe: str) -> str:
    """Sum up the settings, so that identifiers from a mistyped salt are made again."""
    saml = work.settings.saml
    settings = json.dumps([recipe, saml.old_salt, saml.old_source, entity_id(work)])
    return work.keys.digest("old recipe", settings)[:8].hex()


def _source(work: Work, reader: Reader) -> str:
    source = work.settings.saml.old_source
    if source == "card":
        return reader.card
    # Whoever registers could choose what somebody else had at the old provider.
    if reader.self_registered:
        return ""
    if source == "email":
        return "" if reader.email_unconfirmed else reader.email
    if chose_login(work, reader):
        return ""
    return reader.login if source == "login" else reader.login.upper()


def _reservation(work: Work, reader: Reader, for_id: int | None) -> list[Held]:
    """Return the row, at no vendor, that keeps others from computing this reader's identifiers."""
    source = _source(work, reader) if recipes(work) else ""
    return [Held("", digest_of(work, source), "source", for_id, "")] if source else []


def _computed(work: Work, vendor: Vendor, reader: Reader, kind: str, recipe: str) -> Held | None:
    if not (source := _source(work, reader)):
        return None
    salt = salt_bytes(work.settings.saml.old_salt)
    value = compute(recipe, salt, entity_id(work), vendor.id, source)
    return Held(vendor.id, digest_of(work, value), kind, reader.id, value, _mark(work, recipe))


def _claim(work: Work, vendor: Vendor, reader: Reader, kind: str, recipe: str) -> str:
    """Compute an identifier and store it. Return nothing if it is, or was, another reader's."""
    if (wanted := _computed(work, vendor, reader, kind, recipe)) is None:
        return ""
    places = [wanted, *_reservation(work, reader, reader.id)]
    rivals = (each for p in places for each in stored.with_digest(work.ledger, p.vendor, p.digest))
    if any(each.reader_id != reader.id for each in rivals):
        return ""
    with work.ledger.transaction():
        stored.remove(work.ledger, [wanted])
        stored.add(work.ledger, [wanted])
        # Another reader may have been quicker.
        held = stored.at_vendor(work.ledger, vendor.id, reader.id).get(kind)
    return held.identifier if held else ""
