"""What an editor has declared that it understands. It is sent nothing else."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Abilities:
    encoding: str = "utf-16"
    """Of positions."""
    markdown: bool = True
    faded_text: bool = False
    related_places: bool = False
    versioned_edits: bool = False
    literal_actions: bool = False
    preferred_actions: bool = False
    applies_edits: bool = False
    nested_symbols: bool = False
    refreshes_lenses: bool = False
    refreshes_hints: bool = False
