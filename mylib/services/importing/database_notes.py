"""What is left to do before readers can open the imported databases."""

from collections.abc import Iterator, Sequence

from pyramid.traversal import find_root

from mylib.i18n import Message, _, listed
from mylib.protocols.proxy.hosts import covers_a_university
from mylib.resources.database import Database
from mylib.resources.ways_in import Access
from mylib.security.free_access import is_free
from mylib.services.curation.sharing import role_grants


def notes_on(databases: Sequence[Database], proxied_links: int) -> Iterator[Message]:
    if count := sum(not each.url for each in databases):
        yield _("Drafts that need a URL before readers see them: {count}.", count=count)
    if count := sum(each.is_draft and bool(each.url) and not each.draft for each in databases):
        yield _("Drafts that need a vendor or a gateway from a manager: {count}.", count=count)
    if count := sum(each.draft for each in databases):
        yield _("Marked as drafts, and so hidden from readers: {count}.", count=count)
    if proxied_links:
        yield _(
            "Marked “Use Proxy”, and imported as plain links: {count}. They may work only inside "
            "the library until you move them to the proxy or a VPN.",
            count=proxied_links,
        )
    proxied = (host for each in databases if each.access == Access.PROXY for host in each.hosts)
    if domains := sorted(set(filter(covers_a_university, proxied))):
        yield _(
            "The proxy will serve these universities’ whole domains, which may hold their sign-in "
            "pages: {domains}. To avoid that, give those databases only the hosts that they need.",
            domains=listed(domains),
        )
    licensed = [each for each in databases if not is_free(find_root(each), each)]
    if count := sum(each.no_sign_in for each in licensed):
        yield _(
            "Marked to open without signing in, but not free links, so readers must still sign in: "
            "{count}.",
            count=count,
        )
    if count := sum(not role_grants(each) for each in licensed):
        yield _("Granted to no role yet: {count}. Grant them, or their folders.", count=count)
