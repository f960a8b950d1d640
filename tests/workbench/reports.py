"""Reading a report as a browser would."""

import base64
from html.parser import HTMLParser

from PySide6.QtGui import QImage


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.text, self.tags, self.pictures = "", set(), {}
        self.feed(path.read_text(encoding="utf-8"))

    def handle_data(self, data):
        self.text += data.replace("\xa0", " ")

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag == "img":
            given = dict(attributes)
            content = base64.b64decode(given["src"].removeprefix("data:image/png;base64,"), validate=True)
            self.pictures[given["alt"]] = QImage.fromData(content)
