"""Mistakes that a user can mend. They are shown as one message, never as a traceback."""


class ApneaError(Exception):
    """Base of the errors below. The message names the file, the cause and the way out."""


class InputError(ApneaError, ValueError):
    """A recording or its labels cannot be used (exit status 1)."""


class UsageError(ApneaError, ValueError):
    """The command line, configuration or sample sheet is wrong (exit status 2)."""


class DownloadError(ApneaError):
    """The source could not be fetched (exit status 1)."""


class FitError(ApneaError):
    """The labelled minutes are too few to fit a method; the run goes on without it."""
