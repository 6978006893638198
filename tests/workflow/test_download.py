import socket

import pytest
from apnea_core.io import download as downloading
from workflow.mirror import serving
from workflow.running import assert_same_tables, jobs, only, snakemake

from apnea_core.errors import DownloadError
from apnea_core.simulate.cohort import write_cohort
from apnea_core.sources.download import DownloadParams, download
from apnea_core.storage.atomic import sha256

QUICK = DownloadParams(connections=3, retries=3, backoff_s=0)


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    folder = tmp_path_factory.mktemp("database")
    write_cohort(folder, learning=3, test=1, hours=0.1)
    # As on PhysioNet, the manifest does not list the test labels.
    manifest = folder / "SHA256SUMS.txt"
    lines = manifest.read_text().splitlines(keepends=True)
    manifest.write_text("".join(line for line in lines if "x01.apn" not in line))
    return folder


@pytest.fixture
def mirror(database):
    with serving(database) as server:
        yield server


@pytest.mark.parametrize("name", ["a01.dat", "a01.qrs"])
def test_passing_faults_are_retried_with_growing_pauses(mirror, tmp_path, monkeypatch, name):
    pauses = []
    monkeypatch.setattr(downloading, "sleep", pauses.append)
    mirror.faults[name] = ["cut", "corrupt", "busy"]
    files = download(mirror.url, tmp_path, DownloadParams(backoff_s=1), waveforms=True)
    assert pauses == [1, 2, 4]
    assert {name, "x01.apn"} <= set(files)
    assert all(sha256(tmp_path / file) == sha256(mirror.folder / file) for file in files)


@pytest.mark.parametrize(
    ("fault", "cause"), [("cut", "cut off"), ("corrupt", "checksum"), ("missing", "missing")]
)
def test_a_lasting_fault_is_named_and_leaves_no_file(mirror, tmp_path, fault, cause):
    mirror.faults["c01.qrs"] = [fault] * 9
    with pytest.raises(DownloadError, match=f"c01.qrs.*{cause}"):
        download(mirror.url, tmp_path, QUICK, waveforms=True)
    assert not list(tmp_path.glob("*c01.qrs*"))


def test_a_cut_off_file_without_a_checksum_is_noticed_too(mirror, tmp_path):
    mirror.faults["x01.apn"] = ["cut"]
    download(mirror.url, tmp_path, QUICK, waveforms=False)
    assert sha256(tmp_path / "x01.apn") == sha256(mirror.folder / "x01.apn")


def test_only_damaged_files_are_fetched_again(mirror, tmp_path):
    download(mirror.url, tmp_path, QUICK, waveforms=True)
    (tmp_path / "a01.dat").write_bytes(b"damaged")
    download(mirror.url, tmp_path, QUICK, waveforms=True)
    assert (mirror.requests["a01.dat"], mirror.requests["a02.dat"]) == (2, 1)
    assert mirror.most_waiting <= QUICK.connections


def test_beats_and_labels_alone(mirror, tmp_path):
    files = download(mirror.url, tmp_path, QUICK, waveforms=False)
    assert {"a01.hea", "a01.qrs", "a01.apn"} <= set(files)
    assert not [name for name in mirror.requests if name.endswith(".dat")]


def test_an_unknown_record_is_named(mirror, tmp_path):
    with pytest.raises(DownloadError, match=r"no a1\. It has a01, a02"):
        download(mirror.url, tmp_path, QUICK, waveforms=False, records=("a1",))


def test_a_mirror_may_lack_waveforms_and_test_labels(mirror, tmp_path):
    mirror.faults = {"x01.apn": ["missing"], "a01.dat": ["missing"]}
    files = download(mirror.url, tmp_path, QUICK, waveforms=True)
    assert "x01.qrs" in files and "x01.apn" not in files and "a01.dat" not in files


def test_the_real_database_has_70_records(data, tmp_path):
    with serving(data / "apnea-ecg") as real:
        files = download(real.url, tmp_path, QUICK, waveforms=False)
    assert sum(name.endswith(".qrs") for name in files) == 70
    assert sum((tmp_path / name).stat().st_size for name in files) < 6e6


def test_no_network_names_the_ways_out(tmp_path):
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{not_listening.getsockname()[1]}/db"
        output = snakemake(tmp_path, config={"source": url}, status=1)
    assert "source=FOLDER" in output and "make demo" in output
    assert "Traceback" not in output


@pytest.mark.xdist_group("small")
def test_the_workflow_downloads_once(small_run, tmp_path):
    with serving(small_run / "source") as server:
        config = {**only("correa"), "source": server.url}
        snakemake(tmp_path, config=config)
        assert_same_tables(tmp_path / "results", small_run / "results")
        requests = server.requests.copy()
        assert not jobs(snakemake(tmp_path, config=config))
        config["methods"]["correa"]["features"] = {"burg_order": 8}
        assert "beats" not in jobs(snakemake(tmp_path, config=config))
        assert server.requests == requests
        # A downloaded file that has gone is fetched again, not taken to be unavailable.
        next(tmp_path.glob("results/download/*/a01.dat")).unlink()
        snakemake(tmp_path, "download", config=config)
        assert (server.requests["a01.dat"], server.requests["a02.dat"]) == (2, 1)
