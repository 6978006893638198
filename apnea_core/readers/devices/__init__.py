"""Formats of single devices and tools, a module each."""
