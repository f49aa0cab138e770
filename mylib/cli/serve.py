import click

from mylib.cli import common
from mylib.i18n import _


@click.command()
def serve() -> None:
    """Run the stores, the web workers, RADIUS and the housekeeping, until SIGTERM."""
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
