"""Which recordings there are: folders, sample sheets, databases and their download."""
