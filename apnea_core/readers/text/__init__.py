"""Tables of numbers and words, as people and spreadsheets save them."""
