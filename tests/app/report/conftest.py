import pytest

from coilyard.report import write_report


@pytest.fixture
def opened(browser, tmp_path):
    """Writes a report and opens it. The page may neither raise an error nor ask the network for anything."""
    page, problems = browser.new_page(offline=True), []
    page.on("pageerror", problems.append)
    page.on("request", lambda request: request.url.startswith("file:") or problems.append(request.url))

    def open_report(instance, plan, window=None):
        path = tmp_path / "report.html"
        write_report(instance, plan, path)
        if window:
            page.set_viewport_size({"width": window[0], "height": window[1]})
        page.goto(path.as_uri())
        return page

    yield open_report
    page.close()
    assert problems == []
