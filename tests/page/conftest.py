import shutil

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser):
    """visit(folder, **context): its page. Any error, dialog or request fails the test."""
    faults, contexts = [], []

    def open_page(folder, **context):
        contexts.append(browser.new_context(**context))
        page, address = contexts[-1].new_page(), (folder / "report.html").as_uri()
        page.set_default_timeout(20_000)
        page.on("console", lambda said: said.type == "error" and faults.append(said.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: faults.append(dialog.message) or dialog.dismiss())
        page.on("request", lambda asked: asked.url == address or faults.append(asked.url))
        page.goto(address)
        return page

    yield open_page
    for each in contexts:
        each.close()
    assert not faults


HOSTILE = '</script><img src=x onerror=alert(1)><!-- =1+1 $a$ {{ 7*7 }} &amp; "'


def rows_of(page, where):
    return page.eval_on_selector_all(
        f"{where} tbody tr", "rows => rows.map(row => [...row.cells].map(c => c.textContent))"
    )


def number(text):
    """The first number of a cell or a sentence."""
    return float(text.split()[0].lstrip("$").replace(",", "").replace("−", "-"))


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")
