"""Everything that touches a file or the network."""
