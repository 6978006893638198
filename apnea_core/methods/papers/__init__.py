"""The five published methods, a file or a folder each."""
