"""What a researcher would write today with NeuroKit2.

It computes features only: no classifier, no cross-validation, no report.
"""

import warnings

import neurokit2 as nk
import pandas as pd
import wfdb


def peer_features(record: str) -> pd.DataFrame:
    """Frequency-domain HRV on a five-minute window around each minute of a WFDB record."""
    signal, header = wfdb.rdsamp(record.removesuffix(".hea"))
    fs = int(header["fs"])
    with warnings.catch_warnings(action="ignore"):
        clean = nk.ecg_clean(signal[:, 0], sampling_rate=fs)
        peaks = nk.ecg_peaks(clean, sampling_rate=fs, correct_artifacts=True)[1]["ECG_R_Peaks"]
        rate = nk.signal_rate(peaks, sampling_rate=fs, desired_length=len(clean))
        nk.ecg_rsp(rate, sampling_rate=fs)
        minute = peaks // (60 * fs)
        return pd.concat(
            nk.hrv_frequency(peaks[abs(minute - centre) <= 2], sampling_rate=fs)
            for centre in range(len(clean) // (60 * fs))
        )
