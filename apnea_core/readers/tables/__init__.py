"""What a table of numbers holds, whichever file it came in."""
