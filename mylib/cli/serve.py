import click

from mylib.cli import common
from mylib.i18n import _


@click.command()
def serve() -> None:
    """Run the whole site, until SIGTERM.

    That is the embedded store, the web workers, the proxy if it is on, RADIUS and the housekeeping.
    Until the site has a manager, it prints a link for making the first one, which works once and
    for 24 hours.
    """
    from mylib.server import node

    settings = common.settings()
    serving = _(
        "Serving {url} on {listen}, and RADIUS on {auth} and {acct}.",
        url=settings.url,
        listen=settings.listen,
        auth=settings.radius.auth,
        acct=settings.radius.acct,
    )

    def announce(setup_link: str) -> None:
        if setup_link:
            common.say(_("To set up this site, open this link. It works once:"))
            common.say(f"  {setup_link}")
        common.say(serving)

    node.serve(settings, announce)
