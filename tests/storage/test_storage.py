import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis.extra.numpy import arrays
from hypothesis.strategies import integers, sampled_from

from apnea_core.errors import InputError
from apnea_core.storage.atomic import atomic_path, write_json
from apnea_core.storage.documents import read_document
from apnea_core.storage.parquet import read_table, write_table


@given(arrays(sampled_from(["?", "i1", "i8", "f4", "f8"]).map(np.dtype), integers(0, 70)))
def test_tables_read_back_here_and_in_pandas(tmp_path_factory, values):
    path = tmp_path_factory.mktemp("table") / "t.parquet"
    write_table(path, {"x": values[::-1]}, "test", {"é": [1]})
    table, facts = read_table(path)
    np.testing.assert_array_equal(table["x"], values[::-1], strict=True)
    np.testing.assert_array_equal(pd.read_parquet(path)["x"], values[::-1])
    assert facts == {"é": [1]}


def test_a_failed_write_keeps_the_old_file(tmp_path):
    (path := tmp_path / "result").write_text("old")
    with pytest.raises(RuntimeError), atomic_path(path) as partial:
        partial.write_text("half")
        raise RuntimeError
    assert [p.read_text() for p in tmp_path.iterdir()] == ["old"]


def test_a_later_format_is_refused(tmp_path):
    write_json(tmp_path / "model.json", {"format_version": 99})
    with pytest.raises(InputError, match=r"model\.json.*Upgrade"):
        read_document(tmp_path / "model.json", "model")


@pytest.mark.parametrize(
    ("code", "heavy"),
    [
        ("import apnea_core", "numpy"),
        (
            "import apnea_core.methods.lookup, apnea_core.report.view;"
            "import apnea_core.storage.night_files, apnea_core.storage.ownership;"
            "import apnea_core.config.schema as s; s.Config()",
            "pandas scipy sklearn lightgbm matplotlib torch wfdb",
        ),
    ],
)
def test_imports_stay_light(code, heavy):
    command = [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"]
    assert not set(heavy.split()) & set(subprocess.check_output(command, text=True).split())
