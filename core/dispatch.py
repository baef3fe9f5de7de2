"""Runs a command from arguments that arrive as text, for the command line and for the plugin."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from . import commands
from .interface import Command
from .output.display import Display
from .output.headline import headline
from .site.configuration import read_settings


def perform(
    command: Command, arguments: dict[str, Any], changes: dict[str, Any], settings_file: Path | None
) -> tuple[dict[str, Any], list[tuple[str, str]]]:
    """The summary, and its main figures worded for a reader."""
    settings = read_settings(settings_file, changes)
    given = {name: value for name, value in arguments.items() if value is not None}
    summary = getattr(commands, command.name)(**given, **({"settings": settings} if command.groups else {}))
    return summary, headline(summary, Display(settings.units, settings.language, summary.get("currency", "")))
