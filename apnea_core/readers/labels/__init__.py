"""Reference labels and scored events."""
