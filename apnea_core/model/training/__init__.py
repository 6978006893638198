"""The recipe behind the shipped model. Needs the `train` extra."""
