"""Turn files of any supported format into a `Recording` (docs/formats.md)."""
