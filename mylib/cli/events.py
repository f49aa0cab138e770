import json

import click

from mylib.cli.common import json_option, opened_site
from mylib.ledger.events import oldest_first
from mylib.services.operations.audit_trail import deliver_audits
from mylib.services.reporting.event_log import lines


@click.command()
@json_option
def events(as_json: bool) -> None:
    """Print the event log, oldest first."""
    with opened_site() as site:
        site.run(deliver_audits)
        with site.work() as work:
            separator = "["
            for line in lines(work, oldest_first(work.ledger)):
                facts = line._asdict() | {"time": line.time.isoformat(), "note": str(line.note)}
                if as_json:
                    click.echo(f"{separator}\n{json.dumps(facts, ensure_ascii=False)}", nl=False)
                    separator = ","
                else:
                    click.echo(" ".join(" ".join(facts.values()).split()))
            if as_json:
                click.echo("[]" if separator == "[" else "\n]")
