"""The console in Chromium, against the emulator."""

import os
import shutil
import socket
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from fidox.console.secret import load_token
from support.quick import NO_CHECKS, brisk, eventually, running

# The limit only ends a test that would hang.
PATIENCE_MS = 90_000
MARKUP = '<img src=x onerror="document.title=1"><b>bold</b>'


@pytest.fixture
def page():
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


def set_speed(page, speed):
    press(page, "Control", "link")
    page.get_by_label("Times real time").fill(str(speed))
    press(page, "Set speed")
    expect(page.locator("#toast")).to_contain_text(f"up to {speed} times")


def inject(page, fault):
    press(page, "Control", "link")
    page.get_by_label("Fault").select_option(fault)
    press(page, "Inject")


def test_a_cycle_its_result_a_flame_out_and_a_stop_in_the_demo(page, tmp_path):
    (tmp_path / "method.toml").write_text(brisk().text)
    with running("demo", "--method", tmp_path / "method.toml", "--data", tmp_path, "--listen", "127.0.0.1:0") as demo:
        page.goto(link_of(demo))
        headline, tiles = page.locator("#headline"), page.locator("#tiles")
        expect(tiles).to_contain_text("Organic carbon")
        expect(page.locator("#emulated")).to_be_visible()
        assert "token" not in page.url

        first = tiles.locator(".tile", has_text="Organic carbon").inner_text()
        for step in ("Collect", "Step 4"):
            expect(tiles).to_contain_text(step)
        expect(page.locator(".stage", has_text="Cell").first).to_contain_text("desorb")
        expect(page.locator(".feed", has_text="hydrogen")).to_contain_text("set 30")
        expect(page.locator("#live-charts figcaption")).to_have_text(["FID, pA", "CO₂, ppm"])
        expect(tiles.locator(".tile", has_text="Organic carbon")).not_to_have_text(first, use_inner_text=True)
        expect(headline).to_have_text("All is well")

        press(page, "Results", "link")
        page.locator("#series .u-over").first.click()
        expect(page.locator("#detail")).to_contain_text("CO₂ fit")
        expect(page.locator("#detail")).to_contain_text("Calibration: CO2 recovery")
        page.get_by_label("Reason").fill(MARKUP)
        page.locator("#flag-form select").select_option("yes")
        press(page, "Flag")
        expect(page.locator("#flagged")).to_contain_text(MARKUP)
        with page.expect_download() as download:
            press(page, "Download")
        assert "operator_caution" in download.value.path().read_text(encoding="utf-8")
        press(page, "Quality", "link")
        expect(page.locator("#audit")).to_contain_text(MARKUP)
        assert page.locator("main img").count() == 0

        inject(page, "flame-out")
        expect(headline).to_have_text("Warning: flame out")
        press(page, "Now", "link")
        expect(page.locator("#alarms")).to_contain_text("Check the hydrogen and air supplies")
        expect(page.locator(".stage .reading", has_text="flame")).to_have_text("flamelit")
        press(page, "Clear")
        expect(page.locator("#alarms")).to_be_empty()

        inject(page, "cable-pulled")
        expect(headline).to_have_text("The board does not answer")
        expect(page.locator("body")).to_have_class("stale")
        expect(page.locator("body")).not_to_have_class("stale")
        set_speed(page, 200)
        press(page, "Stop after this cycle")
        expect(headline).to_have_text("Stopped")

        page.set_viewport_size({"width": 360, "height": 640})
        for name in ("Now", "Results", "Quality", "Control"):
            press(page, name, "link")
            page.evaluate("scrollTo(0, 1e5)")
            expect(page.get_by_role("button", name="Emergency stop")).to_be_in_viewport(ratio=1)
            eventually(lambda: page.evaluate("document.documentElement.scrollWidth") == 360, 10)


def test_the_token_an_emergency_stop_a_stalled_browser_and_a_restart_of_the_station(page, tmp_path, fidox):
    (tmp_path / "method.toml").write_text(brisk(NO_CHECKS).text)
    headline = page.locator("#headline")

    def status():
        return fidox("status", "--data", tmp_path, "--json").json

    with ExitStack() as stack:
        port = stack.enter_context(running("emulate", "--speed", 10)).stdout.readline().strip()
        run = ("run", "--port", port, "--data", tmp_path, "--method", tmp_path / "method.toml", "--listen")
        station = stack.enter_context(running(*run, "127.0.0.1:0"))
        page.goto(link := link_of(station))
        expect(headline).to_have_text("Starting up")

        press(page, "Emergency stop")
        press(page, "Cancel")
        expect(page.locator("#toast")).to_contain_text("Not done: this needs the token")
        assert status()["state"] == "running"

        station.kill()
        expect(headline).to_have_text("No connection to the station")
        expect(page.locator("body")).to_have_class("stale")
        address = link.split("/")[2]
        assert link_of(stack.enter_context(running(*run, address))) == link
        expect(headline).to_have_text("Starting up")

        for request in [b"GET /api/results HTTP/1.1\r\nHost: localhost\r\n\r\n", b"POST /api/fl"] * 30:
            stack.enter_context(socket.create_connection(("127.0.0.1", int(address.split(":")[1])))).sendall(request)
        stored_ms = status()["data_utc_ms"]
        press(page, "Emergency stop")
        page.get_by_label("Token").fill(load_token(tmp_path))
        page.keyboard.press("Enter")
        expect(page.locator("#toast")).to_have_text("Heaters and hydrogen are off.")
        expect(headline).to_have_text("Stopped")
        assert (status()["state"], status()["data_utc_ms"] > stored_ms) == ("off", True)
