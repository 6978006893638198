"""The types that every layer passes around."""
