"""Transforms: arrays in, arrays out."""
