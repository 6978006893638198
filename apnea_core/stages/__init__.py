"""What each job of the workflow does: read files, call the science, write files."""
