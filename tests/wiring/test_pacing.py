import asyncio
from types import SimpleNamespace

import pytest

from apnea_core.wiring import pacing


@pytest.mark.parametrize(
    ("shortest_s", "elapsed_s", "asked_s", "expected_s"),
    [(2, 11, 22, 2), (2, 600, 102, 30), (2, 600, 2, 2), (2, 36000, 180, 180), (40, 60, 50, 40)],
)
def test_status_pauses(monkeypatch, shortest_s, elapsed_s, asked_s, expected_s):
    plugin = pytest.importorskip("snakemake_executor_plugin_slurm")
    assert asyncio.iscoroutinefunction(plugin.Executor.sleep)
    assert hasattr(plugin.Executor, "next_seconds_between_status_checks")
    executor = type("Executor", (), {"next_seconds_between_status_checks": asked_s})
    clock, paused = iter([0, elapsed_s]), []

    async def sleep(seconds):
        paused.append(seconds)

    monkeypatch.setattr(pacing, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    monkeypatch.setattr(pacing, "asyncio", SimpleNamespace(sleep=sleep))
    pacing.bound_status_pauses(executor, shortest_s)
    asyncio.run(executor().sleep())
    assert paused == [expected_s]
