import numpy as np
import pytest
import wfdb
from scipy.signal import welch

from apnea_core.simulate.cohort import write_record
from apnea_core.simulate.sleeper import simulate_night


def test_nights_are_seeded():
    one, same, other = (simulate_night(0.2, 0.5, seed).ecg for seed in (1, 1, 2))
    assert np.array_equal(one, same) and not np.array_equal(one, other)


def test_apnea_cycles_show_in_the_rr_spectrum():
    def cycle_power(night):
        grid_s = np.arange(0, night.beat_times_s[-1], 0.5)
        hz, power = welch(
            np.interp(grid_s, night.beat_times_s[1:], np.diff(night.beat_times_s)), 2, nperseg=512
        )
        return power[(hz > 0.014) & (hz < 0.025)].sum()

    sick, well = simulate_night(2, 0.6, seed=3), simulate_night(2, 0, seed=3)
    assert sick.is_apnea.mean() == pytest.approx(0.6, abs=0.15) and not well.is_apnea.any()
    assert cycle_power(sick) > 10 * cycle_power(well)


def test_wfdb_reads_a_record_with_r_peaks_at_its_annotations(tmp_path):
    write_record(simulate_night(0.2, 0.5, seed=4), tmp_path, "a01")
    ecg = wfdb.rdsamp(str(tmp_path / "a01"))[0][:, 0]
    assert len(ecg) == 72_000 and ecg[wfdb.rdann(str(tmp_path / "a01"), "qrs").sample].min() > 0.6
