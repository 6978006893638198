"""What a second job gains `apnea screen`: `python -m benchmarks.screen_jobs FOLDER`."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import python, warm_seconds


def main(source: str) -> None:
    with TemporaryDirectory() as folder:
        outs = [Path(folder, "1"), Path(folder, "2")]
        screen = ["-m", "apnea_core", "screen", source, "--out"]
        one_s, two_s = warm_seconds(
            lambda: python([*screen, outs[0], "--jobs", 1]),
            lambda: python([*screen, outs[1], "--jobs", 2]),
        )
        tables = [{p.name: p.read_bytes() for p in out.glob("reports/*.csv")} for out in outs]
    print(f"One job {one_s:.1f} s, two jobs {two_s:.1f} s: {one_s / two_s:.2f} times as fast.")
    print("The tables are the same." if tables[0] == tables[1] else "The tables DIFFER.")


if __name__ == "__main__":
    main(sys.argv[1])
