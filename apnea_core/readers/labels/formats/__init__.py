"""A module for each format of labels; `label_registry` lists them."""
