import json
import shutil

import pytest
from report.made_up import METHODS, mixed_cohort

from apnea_core.report.exports import write_exports
from apnea_core.report.site import write_site
from apnea_core.report.table_files import write_tables
from apnea_core.report.view import night_view

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="session")
def views():
    """As the workflow hands them over: through JSON, which has no NaN."""
    _, nights = mixed_cohort()
    return {k: json.loads(json.dumps(night_view(v), allow_nan=False)) for k, v in nights.items()}


@pytest.fixture(scope="session")
def report(tmp_path_factory, views):
    """The whole report of the mixed cohort, with labels."""
    folder = tmp_path_factory.mktemp("reports")
    results, _ = mixed_cohort(methods=METHODS, labelled=True)
    write_tables(results, folder)
    write_site(results, folder, views.__getitem__)
    write_exports(results, folder, views.__getitem__)
    return folder


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("needs Chromium on the PATH (Debian: apt-get install chromium)")
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    """A tab. The test fails if it logs an error, or asks for anything but the pages themselves."""
    context = browser.new_context(viewport={"width": 1280, "height": 1100}, offline=True)
    page = context.new_page()
    problems = []
    page.on("console", lambda line: line.type == "error" and problems.append(line.text))
    page.on("pageerror", lambda error: problems.append(error.stack))
    page.on("request", lambda asked: asked.is_navigation_request() or problems.append(asked.url))
    yield page
    context.close()
    assert problems == []
