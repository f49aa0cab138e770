import json
from typing import Any

import click

from mylib.cli.common import json_option, opened_site
from mylib.ledger.events import note_of, oldest_first
from mylib.services.audit_trail import deliver_audits
from mylib.work import Work


@click.command()
@json_option
def events(as_json: bool) -> None:
    """Print the event log, oldest first."""
    with opened_site() as site:
        site.run(deliver_audits)
        with site.work() as work:
            separator = "["
            for row in oldest_first(work.ledger):
                facts = _facts(work, row)
                if as_json:
                    click.echo(f"{separator}\n{json.dumps(facts, ensure_ascii=False)}", nl=False)
                    separator = ","
                else:
                    click.echo(" ".join(" ".join(filter(None, facts.values())).split()))
            if as_json:
                click.echo("[]" if separator == "[" else "\n]")


def _facts(work: Work, row: Any) -> dict[str, str]:
    reader = work.library.readers.get(row.reader_id or 0)
    plain = ("kind", "outcome", "actor", "database", "party", "via", "tier", "channel", "address")
    return {
        "time": work.local_time(row.at).isoformat(timespec="seconds"),
        "reader": reader.login if reader else "",
        **{name: getattr(row, name) for name in plain},
        "note": str(note_of(row) or ""),
    }
