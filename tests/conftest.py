import os
from pathlib import Path

# Before numpy loads: tests run side by side, and must not fight over cores.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings; tests that ask for it are skipped where it is absent."""
    folder = Path(os.environ.get("APNEA_DATA", ROOT.parent / "shared" / "data")).resolve()
    if not folder.is_dir():
        pytest.skip("needs real recordings: set APNEA_DATA (docs/architecture.md)")
    return folder
