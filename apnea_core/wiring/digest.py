"""Fingerprints of code and input files, for rules to carry as parameters.

Snakemake sees neither an edit to an imported module, nor an input replaced by an older file. A
changed parameter it does see, and so does the hash of its `--cache`.
"""

import hashlib
import re
from functools import cache
from importlib import metadata
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the workflow inside the package; a checkout has it beside.
WORKFLOW = PACKAGE / "workflow" if (PACKAGE / "workflow").is_dir() else PACKAGE.parent
SNAKEFILE = str(WORKFLOW / "Snakefile")

# Files that a module reads without importing them.
_DATA = {
    "apnea_core.methods.pretrained": ("model/weights/*",),
    "apnea_core.report.site": ("report/templates/*", "model/weights/cv.json"),
}
_DISTRIBUTIONS = {"pywt": "pywavelets", "sklearn": "scikit-learn", "yaml": "pyyaml"}
_IMPORT = re.compile(r"^ *(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+))", re.MULTILINE)
_WHOLE_FILE_BYTES, _BLOCKS, _BLOCK_BYTES = 16 << 20, 64, 64 << 10


@cache
def code_digest(*modules: str) -> str:
    """Covers these modules, all of ours that they import, and the versions of the libraries."""
    digest = hashlib.sha256()
    for module in sorted(imported_by(*modules)):
        source = _source(module)
        digest.update(source.read_bytes() if source else _version(module).encode())
        for pattern in _DATA.get(module, ()):
            for path in sorted(filter(Path.is_file, PACKAGE.glob(pattern))):
                digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def imported_by(*modules: str) -> set[str]:
    """These modules, ours that they reach, and the top-level names of others'."""
    reached, waiting = set(), list(modules)
    while waiting:
        module = waiting.pop()
        if module not in reached:
            reached.add(module)
            waiting += _imports(module)
    return reached


def file_digest(path: Path) -> str:
    """Covers a small file whole, and the size and evenly spread blocks of a large one."""
    try:
        status = path.stat()
        return _file_digest(path, status.st_size, status.st_mtime_ns)
    except OSError as error:
        # The job that reads the file reports it; mending it changes this value.
        return type(error).__name__


@cache
def _file_digest(path: Path, size: int, _modified: int) -> str:
    digest = hashlib.sha256(str(size).encode())
    with path.open("rb") as file:
        if size <= _WHOLE_FILE_BYTES:
            digest.update(file.read())
        else:
            for block in range(_BLOCKS):
                file.seek(block * (size - _BLOCK_BYTES) // (_BLOCKS - 1))
                digest.update(file.read(_BLOCK_BYTES))
    return digest.hexdigest()[:16]


@cache
def _source(module: str) -> Path | None:
    top, *rest = module.split(".")
    root = {"apnea_core": PACKAGE, "workflow_scripts": WORKFLOW / top}.get(top)
    if not (root and rest):
        return None
    path = root.joinpath(*rest)
    return next(filter(Path.is_file, (path.with_suffix(".py"), path / "__init__.py")), None)


@cache
def _imports(module: str) -> list[str]:
    source = _source(module)
    found = []
    for parent, names, plain in _IMPORT.findall(source.read_text("utf-8") if source else ""):
        name = parent or plain
        if name.startswith("apnea_core"):
            candidates = [name, *(f"{name}.{child}" for child in re.findall(r"\w+", names))]
            found += [candidate for candidate in candidates if _source(candidate)]
        elif not name.startswith("snakemake"):
            found.append(name.partition(".")[0])
    return found


@cache
def _version(library: str) -> str:
    try:
        return metadata.version(_DISTRIBUTIONS.get(library, library))
    except metadata.PackageNotFoundError:
        return ""  # the standard library, or an extra that is not installed
