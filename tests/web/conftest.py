import httpx
import pytest
from support.browser import DESKTOP, chromium, serving
from support.weather_service import mock_service


@pytest.fixture(scope="session")
def service():
    with pytest.MonkeyPatch.context() as patch, mock_service() as state:
        patch.setenv("no_proxy", "127.0.0.1")
        yield state


@pytest.fixture(scope="session")
def server(tmp_path_factory, service):
    """On an empty folder, beside a file that it must not reach."""
    outside = tmp_path_factory.mktemp("web")
    (outside / "secret.csv").write_text("secret words,1\n")
    (outside / "secret.toml").write_text('name = "secret words"\n[site]\n')
    with serving(outside / "served", service.url) as found:
        yield found


@pytest.fixture(scope="session")
def client(server):
    with httpx.Client(base_url=server.address, trust_env=False, timeout=120) as found:
        yield found


@pytest.fixture(scope="module")
def browser():
    with chromium() as found:
        yield found


@pytest.fixture
def page(browser):
    """It fails the test on any error in the browser, and on any request that leaves the machine."""
    found, faults = browser.new_page(viewport={"width": DESKTOP, "height": 800}), []
    found.set_default_timeout(40_000)
    found.on("console", lambda message: "net::ERR_" in message.text or faults.append(message.text))
    found.on("pageerror", lambda error: faults.append(error.stack))
    found.on("request", lambda asked: asked.url.startswith("http://127.0.0.1:") or faults.append(asked.url))
    yield found
    found.close()
    assert not faults
