"""Importing and exporting, as a script or a browser would."""

import json

import webtest

from tests.support.machine import wait_until
from tests.support.tables import as_csv


def run_import(portal, kind, table, *options, status=0):
    """`table` is rows, text or bytes. Returns all that the command printed."""
    data = as_csv(table) if isinstance(table, list) else table
    path = portal.ini.with_name("table")
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return portal.command("import", kind, path, *options, status=status).output


def exported(portal, kind):
    return json.loads(portal.command("export", kind, "--format", "json").stdout)


def upload(client, kind, table):
    """Returns the path of the upload's page, once it has been checked."""
    data = as_csv(table) if isinstance(table, list) else table
    file = webtest.Upload("list.csv", data)
    path = client.submit("/manage/imports", kind=kind, file=file, status=303).location
    settled(client, path)
    return path


def settled(client, path):
    wait_until(lambda: "Refresh" not in client.get(path).headers, "the import")
    return client.get(path)
