"""Reading the mail that a site with no mail server wrote to its folder."""

import email
import email.policy
import re


def mails(portal):
    paths = sorted((portal.site.settings.data / "mail").glob("*.eml"))
    return [email.message_from_bytes(p.read_bytes(), policy=email.policy.default) for p in paths]


def link_in(message):
    return re.search(r"http\S+token=\S+", message.get_content())[0]
