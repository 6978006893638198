"""Steps that several of the papers share."""
