import pytest
from report.made_up import calls, graded, make_results

from apnea_core.data.night_info import NightInfo
from apnea_core.report.privacy import without_folders
from apnea_core.report.site import write_site


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("/home/ann/n.apn is cut.", "n.apn is cut."),
        ("Not used: /srv/St. Mary's ward 2/n 1.csv has no A/N.", "Not used: n 1.csv has no A/N."),
        ("Read '/a/b.hea' (and /a/v1.2/b.dat).", "Read 'b.hea' (and b.dat)."),
        (r"C:\Users\Ann Lee\n.edf and \\lab\share\m.edf", "n.edf and m.edf"),
        ("https://me:secret@host/db/a01.dat failed", "a01.dat failed"),
        ("/srv/J.Smith (2020)/night 1.5 h/n.apn is cut.", "n.apn is cut."),
        ("~/nights/n.edf", "n.edf"),
        *((text, text) for text in ("5 events/h, n/a, 1 / 2", "See docs/formats.md.")),
    ],
)
def test_paths_lose_their_folders(text, expected):
    assert without_folders(text) == expected


def test_a_nights_page_tells_of_no_other_patient_and_no_folder(tmp_path, views):
    info = NightInfo("Zoe", "zoe", 18000.0, notes=("Read /srv/ward/zoe.dat.",))
    row = graded("A", 20, "moderate") | {"message": "See /srv/ward/zoe.hea."}
    settings = {
        "source": "/srv/ward",
        "records": ["Zoe", "Quentin"],
        "labels": "ward/labels",
        "input": {"model": "/srv/ward/own.json"},
        "beats": {"detector": "template"},
    }
    entries = [
        (info.without_labels("/srv/ward/zoe.apn is cut."), calls(), row),
        (NightInfo("Quentin", "af", 18000.0), calls(), row),
    ]
    results = make_results(entries, parameters=settings, unavailable=["Not run on Quentin."])
    write_site(results, tmp_path, views.get)
    page = (tmp_path / "nights" / "zoe.html").read_text()
    assert not any(text in page for text in ("Quentin", "srv", "ward/", str(tmp_path)))
    assert all(text in page for text in ("zoe.apn is cut", "zoe.dat", "own.json", "template"))
    assert "Quentin" in (tmp_path / "index.html").read_text()
