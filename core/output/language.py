"""Brazilian Portuguese for what users read.

Messages are written, and stored in plans, in English. They are translated when shown, by matching them against
the English side of `pt.json`, where `{}` stands for a name or a number.
"""

from __future__ import annotations

import json
import re
from functools import cache
from pathlib import Path


@cache
def _phrases() -> tuple[dict[str, str], list[tuple[re.Pattern, str]]]:
    phrases = json.loads(Path(__file__).with_name("pt.json").read_text(encoding="utf-8"))
    templates = sorted((key for key in phrases if "{}" in key), key=lambda key: -len(key.replace("{}", "")))
    return phrases, [(re.compile("(.*?)".join(map(re.escape, key.split("{}")))), phrases[key]) for key in templates]


def _whole(text: str) -> str | None:
    phrases, templates = _phrases()
    if text in phrases:
        return phrases[text]
    for pattern, translation in templates:
        if found := pattern.fullmatch(text):
            return translation.format(*map(_part, found.groups()))
    return None


def _part(text: str) -> str:
    if re.fullmatch(r"-?\d{1,3}(,\d{3})*(\.\d{1,2})?", text):
        return text.translate(str.maketrans(",.", ".,"))
    return translate(text, "pt") if " " in text or text.islower() else text


def translate(text: str, language: str) -> str:
    """Several messages in a row are taken one at a time. What is not known stays as it is."""
    if language == "en":
        return text
    sentences = re.split(r"(?<=[.?]) ", text)
    done: list[str] = []
    while sentences:
        count, translated = 1, None
        for count in range(1, len(sentences) + 1):
            if (translated := _whole(" ".join(sentences[:count]))) is not None:
                break
        if translated is None:
            count, (subject, colon, rest) = 1, sentences[0].partition(": ")
            if colon:  # a message about a file or a pivot
                return " ".join([*done, subject + colon + translate(" ".join([rest, *sentences[1:]]), language)])
        done.append(sentences[0] if translated is None else translated)
        sentences = sentences[count:]
    return " ".join(done)
