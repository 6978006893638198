import tomllib
import traceback
from pathlib import Path

import pytest
import yaml

from apnea_core.config.files import read_config_file
from apnea_core.config.load import leaves, load_config
from apnea_core.config.render import render
from apnea_core.config.schema import Config
from apnea_core.errors import UsageError

ROOT = Path(__file__).resolve().parents[2]


def test_config_yaml_holds_every_setting_at_its_default():
    text = (ROOT / "config.yaml").read_text()
    assert text == render(), "run: python -m apnea_core.config.render > config.yaml"
    assert load_config(yaml.safe_load(text)) == Config()
    assert dict(leaves(yaml.safe_load(text))).keys() == dict(leaves(Config())).keys()


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("sorce: x", "Did you mean source?"),
        ("burg_order: 8", "Did you mean methods.correa.features.burg_order?"),
        ("methods: {corea: {}}", "Did you mean methods.correa?"),
        ("beats: {detector: pantompkins}", "Did you mean pan_tompkins?"),
        ("series: {rate_hz: 0}", "series.rate_hz is 0.*at least 1 and at most 20"),
        ("series: {rate_hz: .nan}", "series.rate_hz"),
        ("series: {rate_hz: yes}", "should be a number"),
        ("series: 5", "series is a section, with the keys: rate_hz"),
        ("fitting: {folds: 2.5}", "fitting.folds.*integer"),
        ("source: ''", "source is empty"),
        ("format_version: 99", "format_version"),
        ("sorce: x\nresluts: y", "(?s)source.*results"),
    ],
)
def test_mistakes_are_named(text, advice):
    with pytest.raises(UsageError, match=advice):
        load_config(yaml.safe_load(text))


@pytest.mark.parametrize("password", ["s3cret", "s3cret/@ s3cret", "s3cret" * 20])
@pytest.mark.parametrize(
    "text",
    [
        "source: ['URL']",
        "source: {url: 'URL'}",
        "waveforms: URL",
        "'URL': 1",
        "source: URL: x",
        "source: 'URL",
        "source: URL\n\tresults: x",
    ],
)
def test_no_error_shows_a_password(tmp_path, text, password):
    url = f"https://me:{password}@mirror.invalid/db"
    (tmp_path / "mine.yaml").write_text(text.replace("URL", url))
    with pytest.raises(UsageError) as refused:
        load_config(read_config_file(tmp_path / "mine.yaml"))
    assert "s3cret" not in "".join(traceback.format_exception(refused.value, limit=0))


def test_values_as_snakemakes_command_line_gives_them():
    raw = {"results": 2024, "records": "a01, a02", "methods": {"gupta": {"enabled": "false"}}}
    config = load_config(raw)
    assert (config.results, config.records) == ("2024", ("a01", "a02"))
    assert not config.methods["gupta"].enabled and config.methods["correa"].enabled


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_as_editors_save_them(tmp_path, encoding):
    (tmp_path / "mine.yaml").write_text("source: nächte\r\n", encoding=encoding)
    assert read_config_file(tmp_path / "mine.yaml") == {"source": "nächte"}


def test_the_conda_environment_has_the_pinned_versions():
    pins = set((ROOT / "envs/requirements.txt").read_text().splitlines())
    conda = yaml.safe_load((ROOT / "envs/apnea.yaml").read_text())["dependencies"][-1]["pip"]
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert {pin.partition("=")[0] for pin in conda} == {name.partition(">")[0] for name in needed}
    assert set(conda) <= pins
