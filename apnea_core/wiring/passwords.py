"""Keeps the password in a mirror's URL out of every file and message."""

import os
import re

# How `apnea run` hands Snakemake the whole URL, which its config file must not hold.
VARIABLE = "APNEA_SOURCE_URL"


def without_password(source: str) -> str:
    # To the last @, since a password that was not escaped may hold a / or an @.
    return re.sub(r"(?is)^([a-z]+://)(?:[^/:]*:(?!\d*/).*|[^/]*)@", r"\1", source)


def with_password(source: str) -> str:
    whole = os.environ.get(VARIABLE, "")
    return whole if without_password(whole) == source else source
