"""Finds sleep apnea in one night of single-lead ECG. Research software, not a medical device."""
