"""WFDB records, and PhysioBank's exports of them."""
