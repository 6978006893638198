"""Fetches a PhysioNet database, or a mirror of one, into a folder."""

import hashlib
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from time import sleep

from apnea_core.errors import DownloadError
from apnea_core.settings import setting
from apnea_core.sources import databases
from apnea_core.storage.atomic import atomic_path, sha256

_WAYS_OUT = (
    "Check the network or proxy and run again; what has arrived is kept. Or name a mirror "
    "(source=URL) or a copy on disk (source=FOLDER), or try the pipeline offline with `make demo`."
)
_CONNECT_TIMEOUT_S = 4.0
_PASSING_STATUS = (408, 425, 429)


@dataclass(frozen=True)
class DownloadParams:
    connections: int = setting(4, "Files fetched at a time", ge=1, le=8)
    retries: int = setting(4, "Further tries after a cut-off or corrupt file", ge=0, le=10)
    backoff_s: float = setting(1.0, "Pause before the first retry, s; it doubles", ge=0, le=60)
    timeout_s: float = setting(30.0, "Silence that ends a try, s", gt=0, le=600)


class _PassingError(Exception):
    """A fault that another try may not meet."""


def is_url(source: str) -> bool:
    return source.lower().startswith(("http://", "https://"))


def download(
    url: str, folder: Path, params: DownloadParams, waveforms: bool, records: tuple[str, ...] = ()
) -> list[str]:
    """Bring `folder` up to date with the database at `url`; return the names of its files.

    Files that already match the manifest are not fetched again. A mirror may lack waveforms, test
    labels and the two optional tables; any other missing file raises DownloadError.
    """
    base = url.rstrip("/") + "/"
    # One short try more, so that a machine without a network hears of it within seconds.
    first_contact = DownloadParams(
        1, min(params.retries, 1), min(params.backoff_s, 1), min(params.timeout_s, 8)
    )
    found = _fetch(base, databases.MANIFEST, folder, None, first_contact)
    manifest = databases.read_manifest(folder) if found else {}
    if not manifest:
        raise DownloadError(
            f"{base} has no readable {databases.MANIFEST}. Give the URL of the database's own "
            "folder, such as .../apnea-ecg/1.0.0/."
        )
    required, optional = _wanted(manifest, waveforms, records)

    def fetch(name: str) -> bool:
        arrived = _fetch(base, name, folder, manifest.get(name), params)
        if not arrived and name in required:
            raise DownloadError(
                f"{base}{name} is missing, though {databases.MANIFEST} lists it. Use another "
                "mirror, or leave its record out with the `records` setting."
            )
        return arrived

    names = required + optional
    with ThreadPoolExecutor(params.connections) as pool:
        # If one file fails, map() cancels those not yet begun.
        arrived = list(pool.map(fetch, names))
    return [databases.MANIFEST, *(name for name, ok in zip(names, arrived, strict=True) if ok)]


def _wanted(
    manifest: dict[str, str], waveforms: bool, records: tuple[str, ...]
) -> tuple[list[str], list[str]]:
    # Plain names only: nothing that a server lists may leave the folder.
    names = [name[:-4] for name in manifest if re.fullmatch(r"[\w-]+\.hea", name)]
    names = sorted(name for name in names if not databases.is_companion(name))
    if unknown := sorted(set(records) - set(names)):
        raise DownloadError(f"records: the source has no {unknown[0]}. It has {', '.join(names)}.")
    names = [name for name in names if not records or name in records]
    files = [f"{name}.{ending}" for name in names for ending in ("hea", "qrs", "ecg", "apn", "st")]
    required = [file for file in files if file in manifest]
    optional = [databases.CLINICAL_TABLE, databases.ANSWER_TEMPLATE, databases.SIMULATED_MARKER]
    optional += [f"{name}.dat" for name in names if waveforms]
    optional = [file for file in optional if file in manifest]
    # PhysioNet added the test labels later, and the manifest does not list them.
    answers = [f"{name}.apn" for name in names if databases.is_test_record(name)]
    return required, optional + [file for file in answers if file not in manifest]


def _fetch(base: str, name: str, folder: Path, digest: str | None, params: DownloadParams) -> bool:
    """Make `folder / name` whole. False if the server says that it has no such file."""
    path = folder / name
    if digest and path.is_file() and sha256(path) == digest:
        return True
    for attempt in range(params.retries + 1):
        if attempt:
            sleep(params.backoff_s * 2 ** (attempt - 1))
        try:
            return _try_once(base + name, path, digest, params.timeout_s)
        except _PassingError as error:
            cause = error
    raise DownloadError(f"{base}{name} could not be fetched: {cause}. {_WAYS_OUT}")


def _try_once(url: str, path: Path, digest: str | None, timeout_s: float) -> bool:
    import requests

    try:
        with requests.get(url, stream=True, timeout=(_CONNECT_TIMEOUT_S, timeout_s)) as response:
            status = response.status_code
            if status >= 500 or status in _PASSING_STATUS:
                raise _PassingError(f"the server answered {status}")
            # Object stores answer 403 for a file that they do not have.
            if status in (403, 404, 410):
                return False
            if status != 200:
                raise DownloadError(f"{url} was refused with status {status}. {_WAYS_OUT}")
            with atomic_path(path) as partial, partial.open("wb") as file:
                received = hashlib.sha256()
                for chunk in response.iter_content(1 << 16):
                    received.update(chunk)
                    file.write(chunk)
                if digest and received.hexdigest() != digest:
                    raise _PassingError(f"its checksum differs from {databases.MANIFEST}")
    except requests.exceptions.ChunkedEncodingError as error:
        raise _PassingError("the transfer was cut off") from error
    except requests.RequestException as error:
        raise _PassingError(f"no connection ({type(error).__name__})") from error
    return True
