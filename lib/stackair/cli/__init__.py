"""The `stackair` command."""

from stackair.cli.commands import main

__all__ = ["main"]
