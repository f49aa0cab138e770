"""A sample site for each format there has been. Their keys protect nothing."""

from pathlib import Path

from mylib.migrations.steps import LEDGER_STEPS, OBJECT_STEPS

FOLDER = Path(__file__).with_name("stored")
CURRENT = FOLDER / f"objects-{len(OBJECT_STEPS) + 1}-ledger-{len(LEDGER_STEPS) + 1}.backup"


def pseudonym_file(backup):
    return backup.with_suffix(".pseudonym")
