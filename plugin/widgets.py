"""Small widgets that the panel's pages share."""

from __future__ import annotations

from collections.abc import Callable
from html import escape

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QPushButton, QTextBrowser, QWidget

_CSS = (
    "h2,h3{margin:8px 0 2px 0}td,th{padding:1px 4px}th{background:#e8f1f6;color:#14212b;font-weight:normal}"
    ".warning{background:#fff4dc;color:#14212b;margin:4px 0}"
)


def button(text: str, action: Callable[[], object]) -> QPushButton:
    made = QPushButton(text)
    made.clicked.connect(lambda: action())
    return made


def note(text: str = "") -> QLabel:
    """A label that wraps, and never takes a user's text for markup."""
    label = QLabel(text)
    label.setWordWrap(True)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label


def row(*widgets: QWidget) -> QHBoxLayout:
    layout = QHBoxLayout()
    for widget in widgets:
        layout.addWidget(widget)
    return layout


def page(placeholder: str) -> QTextBrowser:
    """For the HTML that the engine writes."""
    browser = QTextBrowser()
    browser.setPlaceholderText(placeholder)
    if document := browser.document():
        document.setDefaultStyleSheet(_CSS)
    return browser


def html_table(rows: list[list[str]]) -> str:
    """The first row is the header, and the first column the titles."""
    lines = []
    for number, (title, *values) in enumerate(rows):
        tag, wrap = ("td", "nowrap") if number else ("th", "normal")
        cells = "".join(f'<{tag} align="right" style="white-space:{wrap}">{escape(value)}</{tag}>' for value in values)
        lines.append(f"<tr><{tag}>{escape(title)}</{tag}>{cells}</tr>")
    return f'<table width="100%">{"".join(lines)}</table>'
