import json

import pytest
from report.made_up import calls, graded, make_results, mixed_cohort, week_results

from apnea_core.data.night_info import NightInfo
from apnea_core.report.stored import save_results
from apnea_core.report.terminal import conclude, night_lines


@pytest.fixture
def folder(tmp_path):
    save_results(mixed_cohort()[0], tmp_path)
    return tmp_path


def lines_of(row):
    return list(night_lines(make_results([(NightInfo("n", "n", 18000.0), calls(), row)])))


def test_the_summary_leads_with_the_findings(folder, capsys):
    assert conclude(folder, verbose=True) == 1
    first, second, *_ = capsys.readouterr().out.splitlines()
    assert first.endswith("1 likely, 5 inconclusive, 1 unlikely.")
    assert second == "7 recordings, scored by pretrained 7."


def test_warnings_are_told_when_piped(folder, capsys):
    conclude(folder, verbose=False)
    out, err = capsys.readouterr()
    assert out == ""
    assert "Warning: fibrillation: The rhythm is irregular." in err


def test_the_first_releases_facts_still_conclude(folder, capsys):
    facts = json.loads((folder / "run.json").read_text())
    del facts["findings"], facts["model"]
    for night in facts["nights"]:
        del night["method_failures"]
    (folder / "run.json").write_text(json.dumps(facts))
    assert conclude(folder, verbose=True) == 1
    assert "7 recordings, scored by pretrained." in capsys.readouterr().out


def test_only_an_unlikely_night_reassures():
    quiet = graded("C", 1.2, "normal")
    assert "unlikely (2% chance" in lines_of(quiet)[0]
    assert "normal, class C" in lines_of(quiet)[0]
    text = " ".join(lines_of(quiet | {"finding": "inconclusive", "message": "A weak heart."}))
    assert text.startswith("n: Inconclusive")
    assert text.endswith("A weak heart.")
    assert not any(word in text for word in ("normal", "class C", "unlikely"))


def test_a_short_night_can_be_likely():
    line, advice = lines_of({"status": "too_short", "finding": "likely", "p_ahi_15": 0.999})
    assert "apnea is likely (over 99% chance" in line
    assert "sleep study" in advice


def test_each_night_of_a_week_has_its_line():
    lines = list(night_lines(week_results()[0]))
    assert sum(line.startswith("  Sleep from day ") for line in lines) == 7
    assert lines[1].startswith("  Sleep from day 1 23:00 to day 2 07:00: ")
