import pytest

from tests.studio.driving import Server, Studio


@pytest.fixture(scope="session")
def server():
    running = Server()
    yield running
    assert running.stop() == ""


@pytest.fixture
def tabs(browser, server):
    """Opens tabs of one browser profile. Afterwards its console must be clean, and it must have
    asked nothing of any other host."""
    contexts, trouble = {}, []

    def open_tab(url=server.url, width=1300, height=800, expected=(), **options):
        options = {
            "reduced_motion": "reduce",
            "viewport": {"width": width, "height": height},
        } | options
        if (key := str(options)) not in contexts:
            contexts[key] = browser.new_context(**options)
        page = contexts[key].new_page()
        page.set_default_timeout(30_000)
        page.on("pageerror", trouble.append)
        page.on("console", lambda x: any(y in x.text for y in expected) or trouble.append(x.text))
        page.on("request", lambda x: x.url.startswith("http://127.0.0.1:") or trouble.append(x.url))
        page.goto(url)
        tab = Studio(page)
        tab.settle()
        return tab

    yield open_tab
    for context in contexts.values():
        context.close()
    assert trouble == []


@pytest.fixture
def studio(tabs):
    return tabs()
