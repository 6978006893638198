"""One simulated scoring, as each laboratory's software would write it."""

from datetime import datetime, timedelta
from xml.sax.saxutils import escape

import numpy as np
from edfio import Edf, EdfAnnotation, EdfSignal

START = datetime(2024, 2, 1, 23, 57)
FACTS = {"duration_s": 600, "start_time": "23:57:00", "start_date": "2024-02-01"}
# The second runs over midnight.
EVENTS = [(50, 20, "Obstructive Apnea"), (170, 15, "Hypopnea"), (300, 9, "Arousal")]
MINUTES = [0, 1, 2, 3]


def at(seconds, pattern="%H:%M:%S"):
    return (START + timedelta(seconds=seconds)).strftime(pattern)


def nsrr(events, clock="23.57.00", length_s=600):
    opening = (
        "<ScoredEvent><EventType/><EventConcept>Recording Start Time</EventConcept><Start>0</Start>"
        f"<Duration>{length_s}</Duration><ClockTime>00.00.00 {clock}</ClockTime></ScoredEvent>"
    )
    rows = "\n".join(
        f"<ScoredEvent><EventType>Respiratory|Respiratory</EventType><EventConcept>{escape(name)}|"
        f"{escape(name)}</EventConcept><Start>{s}</Start><Duration>{d}</Duration></ScoredEvent>"
        for s, d, name in events
    )
    return f"<PSGAnnotation><ScoredEvents>{opening}{rows}</ScoredEvents></PSGAnnotation>"


def profusion(events):
    rows = "".join(
        f"<ScoredEvent><Name>{name}</Name><Start>{s}</Start><Duration>{d}</Duration></ScoredEvent>"
        for s, d, name in events
    )
    return f"<CMPStudyConfig><ScoredEvents>{rows}</ScoredEvents></CMPStudyConfig>"


def rml(events):
    rows = "\n".join(
        f'<Event Family="Respiratory" Type="{name.replace(" ", "")}" Start="{s}" Duration="{d}"/>'
        for s, d, name in events
    )
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<PatientStudy xmlns="urn:study"><Session>'
        f"<RecordingStart>{START.isoformat()}</RecordingStart></Session>"
        f"<ScoringData><Events>{rows}</Events></ScoringData></PatientStudy>"
    )


def noxturnal(events, headings="Start Time,End Time,Event,Duration"):
    full = "%d/%m/%Y %H:%M:%S"
    rows = [f"{at(s, full)},{at(s + d, full)},{name},{d}," for s, d, name in events]
    return "\n".join([f"{headings},", "[],[],[],[s],", *rows])


def remlogic(events, pattern="%H:%M:%S"):
    rows = [f"S2\tLeft\t{at(s, pattern)}\t{name.upper()}\t{d}" for s, d, name in events]
    preamble = ["RemLogic Event Export", "Recording Date:\t01/02/2024", "", "Events Included:", ""]
    headings = "Sleep Stage\tPosition\tTime [hh:mm:ss]\tEvent\tDuration[s]"
    return "\n".join([*preamble, headings, *rows])


def domino(events):
    rows = [f"{at(s)},000-{at(s + d)},000; {d};{name}" for s, d, name in events]
    header = ["Signal ID: FlowD\\flow", "Start Time: 2/1/2024 11:57:00 PM", "Signal Type: Impuls"]
    return "\n".join([*header, "", *rows])


def ucddb(events):
    codes = {"Obstructive Apnea": "APNEA-O", "Hypopnea": "HYP-C   CS", "Arousal": "PB  EVENT"}
    rows = [
        f"{at(s)}  {codes.get(name, name):18}{d}    91.5   4.1   -   +" for s, d, name in events
    ]
    return "\n".join(
        ["  Respiratory Event List", " Time  Type   PB/CS  Duration  Low", *rows, "\x1a"]
    )


def bids(events):
    rows = [f"{s}\t{d}\t{name}\t{i % 2}" for i, (s, d, name) in enumerate(events)]
    return "\n".join(["onset\tduration\ttrial_type\tvalue", *rows])


def write_edf(path, events, with_ecg=True):
    ecg = EdfSignal(np.sin(np.arange(60_000)), 100, label="ECG")
    notes = [EdfAnnotation(*event) for event in events]
    path.parent.mkdir(parents=True, exist_ok=True)
    Edf([ecg] * with_ecg, starttime=START.time(), annotations=notes).write(path)
    return path


# By a name that pairs with the recording sub-1_ecg.edf.
def mne(events):
    above = f"# MNE-Annotations\n# orig_time : {START}\n# onset, duration, description\n"
    return above + "".join(f"{s},{d},{name}\n" for s, d, name in events)


WRITERS = {
    "sub-1_ecg-annot.txt": mne,
    "sub-1_ecg-nsrr.xml": nsrr,
    "sub-1_ecg.edf.XML": profusion,
    "sub-1_ecg.rml": rml,
    "sub-1_ecg.csv": noxturnal,
    "sub-1_ecg-Events.txt": remlogic,
    "Flow Events - sub-1_ecg.txt": domino,
    "sub-1_ecg_respevt.txt": ucddb,
    "sub-1_events.tsv": bids,
}
