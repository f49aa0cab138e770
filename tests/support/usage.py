"""Invented COUNTER reports, and a SUSHI server that says what a test tells it to."""

import json
import threading
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from mylib.services.usage import holdings

UNIQUE, TOTAL = "Unique_Item_Requests", "Total_Item_Requests"
TABLE = (
    "Report_Name\tDatabase Report\nReport_ID\tDR\nRelease\t5.1\n"
    "Institution_Name\tSample Library\nMetric_Types\t\nReport_Filters\t\nExceptions\t\n"
    "Reporting_Period\tBegin_Date=2021-01-01; End_Date=2021-02-28\nCreated_By\tSample Press\n\n"
    "Database\tPlatform\tMetric_Type\tReporting_Period_Total\tJan-2021\tFeb-2021\n"
    f"Alpha\tPress\t{TOTAL}\t3600\t1200\t2400\n"
    f"Alpha\tPress\t{UNIQUE}\t30\t10\t20\n"
    f"Études 文献\tPress\t{UNIQUE}\t17\t0\t17\n"
)


def document(report_id, counts, first=None, last=None, codes=(), platform="Press"):
    """A report of release 5.1. `counts` has the unique requests of "Alpha", by month."""
    item = {
        "Platform": platform,
        {"DR": "Database"}.get(report_id, "Title"): "Alpha",
        "Attribute_Performance": [{"Performance": {UNIQUE: counts}}],
    }
    period = {"Begin_Date": first or min(counts), "End_Date": last or first or max(counts)}
    header = {"Report_ID": report_id, "Release": "5.1", "Report_Filters": period}
    header["Exceptions"] = [notice(code) for code in codes]
    return {"Report_Header": header, "Report_Items": [item] if counts else []}


def notice(code, message="Sample words"):
    return {"Code": code, "Message": message}


def shown(portal, **equal):
    """The plain sums by metric, of the rows with these values."""
    sums = Counter()
    for row in portal.run(lambda work: list(holdings.plain_rows(work))):
        if all(getattr(row, key) == value for key, value in equal.items()):
            sums[row.metric] += row.count
    return dict(sums)


class SushiServer(ThreadingHTTPServer):
    """`reply(report_id, query)` gives a body, or a status, a body and perhaps headers."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url, self.asked, self.reply = f"http://127.0.0.1:{self.server_port}", [], None
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def close(self):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        parts = urlsplit(self.path)
        query = dict(parse_qsl(parts.query))
        self.server.asked.append((parts.path, query))
        reply = self.server.reply(parts.path.rpartition("/")[2].upper(), query)
        status, body, *headers = reply if isinstance(reply, tuple) else (200, reply)
        self.send_response(status)
        for header in headers:
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

    def log_message(self, *_what):
        pass
