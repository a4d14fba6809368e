"""Names from a feed and a demand file are never run, by a browser or by a spreadsheet."""

import csv
from html.parser import HTMLParser

from tests.sim.gtfs.feeds import stops, write
from tests.support import railweave, write_rows

MARKUP = "</script></title><img src=x onerror=alert(1)>"


class Tags(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.seen = []
        self.feed(page)

    def handle_starttag(self, tag, attrs):
        self.seen += [tag, *(name for name, _ in attrs)]


def test_markup_and_formulas_stay_text(tmp_path):
    feed = write(
        tmp_path,
        {"=t() +R": "=1+1 08:00 @X 08:02", "-u() @S": "@X 08:09 -2+3 08:12"},
        stops=stops(("=1+1", MARKUP, 0), ("@X", f"={MARKUP}", 1000), ("-2+3", "+SUM(A1)", 2000)),
        routes=f"route_id,route_long_name,route_type\n+R,={MARKUP},1\n@S,{MARKUP},1",
        agency=f"agency_name\n{MARKUP}",
    )
    demand, out = tmp_path / "riders.csv", tmp_path / "out"
    write_rows(
        demand, ["id", "time", "origin", "destination"], [("=id()", "07:55", "=1+1", "-2+3")]
    )
    assert railweave("init", feed, demand, "--out", tmp_path) == 0
    assert railweave("simulate", tmp_path, "--engine", "simpy", "--out", out) == 0

    page = (out / "report.html").read_text("utf-8")
    assert "&lt;img src=x" in page and "<img src=x" not in page
    assert "onerror" not in Tags(page).seen
    cells = {
        cell
        for file in out.glob("*.csv")
        for row in csv.reader(file.read_text("utf-8").splitlines())
        for cell in row
    }
    assert {"'=id()", "'=1+1", "'-2+3", "'@X", "'+R", "'=t() -u()"} <= cells
    assert [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))] == []
