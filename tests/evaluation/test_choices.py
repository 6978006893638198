"""benchmarks/choices.py sets each change against the defaults."""

from methods.papers.nights import half_apneic_night

from benchmarks import choices


def test_a_row_gives_the_points_that_a_setting_gains(monkeypatch):
    nights = [half_apneic_night(seed) for seed in range(2)]
    cohort = [
        choices.Learning(f"r{i}", f"s{i}", i, labels, night, night)
        for i, (night, labels) in enumerate(nights)
    ]
    swapped = {"lf_band_hz": (0.15, 0.4), "hf_band_hz": (0.04, 0.15)}
    monkeypatch.setitem(choices.TRIED, "gupta", [{"window_minutes": 3}, swapped])
    _, _, row = choices.choices_table("gupta", cohort).splitlines()  # a default needs no row
    _, periodogram, packets = row.strip("| ").split(" | ")
    # With its bands swapped the periodogram is wrong where it was right; packets use nodes.
    assert float(periodogram) < -80 and float(packets) == 0
