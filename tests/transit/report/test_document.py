from html.parser import HTMLParser

import pandas as pd

from brt.plots.style import canvas
from brt.transit.records.ledger import Ledger
from brt.transit.report.document import Report


class Parsed(HTMLParser):
    def __init__(self, report):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(report.html())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, [name for name, _ in attributes]))

    def handle_data(self, data):
        self.texts.append(data)


def report_of(text):
    report = Report(text, text, text)
    report.heading(text)
    report.say(text, None, "")
    report.verdict(text)
    report.figure(canvas(height=0.5)[0], text, text)
    report.table(pd.DataFrame({text: [text, None]}, pd.Index([text, "b"], name=text)), text)
    report.ledger({text: Ledger(5, 5, notes=(text,))})
    return Parsed(report)


def test_text_stays_text_in_every_part():
    text = '"><script>alert(1)</script> {{ 1 + 1 }} &amp;'
    marked, plain = report_of(text), report_of("plain")
    assert marked.tags == plain.tags
    assert marked.texts.count(text) == plain.texts.count("plain") == 15


def test_ledgers_with_different_reasons_share_a_table_and_warn():
    report = Report("A")
    report.ledger({"Out": Ledger(1000, 1000), "Back": Ledger(90, 60, {"off_the_route": 30}, 7)})
    texts = [text for text in Parsed(report).texts if text.strip()]
    assert texts[texts.index("Set aside at stops off the route") :][1:3] == ["0", "30"]
    assert any(text.startswith("Back: 33.3% of the passengers are set aside") for text in texts)
