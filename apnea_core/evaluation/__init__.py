"""Metrics, cross-validation, night class and AHI."""
