"""The console in Chromium."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

# The limit only ends a test that would hang.
PATIENCE_MS = 90_000


@contextmanager
def browser_page():
    """A script's error, or a request to another host, fails the test."""
    chromium = os.environ.get("FIDOX_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("needs chromium on PATH, or its path in FIDOX_CHROMIUM")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=quiet)
        page, errors, hosts = browser.new_page(), [], set()
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: hosts.add(request.url.removeprefix("blob:").split(":")[1]))
        yield page
        browser.close()
    assert (errors, hosts) == ([], {"//127.0.0.1"})


def link_of(process):
    return next(line.split()[1] for line in process.stdout if line.startswith("Console:"))


def press(page, name, role="button"):
    """By keyboard."""
    page.get_by_role(role, name=name, exact=True).first.press("Enter")
