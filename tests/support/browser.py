"""Headless Chromium and Firefox, and the app for it to open."""

import os
import shutil
import socket
import threading
from contextlib import contextmanager

import pytest

from pvopt.web.server import Server

QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
QUIET += ["--disable-component-update", "--disable-sync"]
DESKTOP, PHONE = 1200, 375


@contextmanager
def chromium():
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    path = (
        shutil.which("chromium") or shutil.which("chromium-browser") or pytest.skip("chromium is not on PATH")
    )
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0  # Chromium's sandbox will not start as root
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=path, args=QUIET, chromium_sandbox=not as_root)
        yield browser
        browser.close()


@contextmanager
def firefox(scratch):
    """The system's own build, through Mozilla's Marionette. Playwright drives only a build of its own."""
    driver = pytest.importorskip("marionette_driver.marionette", reason="marionette_driver is not installed")
    path = shutil.which("firefox-esr") or shutil.which("firefox") or pytest.skip("firefox is not on PATH")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    browser = driver.Marionette(
        bin=path, port=port, headless=True, workspace=str(scratch), gecko_log=str(scratch)
    )
    try:
        browser.start_session()
        browser.timeout.implicit = 40
        yield browser
    finally:
        browser.cleanup()


@contextmanager
def serving(folder, weather_url=None, port=0):
    server = Server(folder, port, weather_url)
    (thread := threading.Thread(target=server.run, daemon=True)).start()
    try:
        yield server
    finally:
        server.stop()
        thread.join(15)
