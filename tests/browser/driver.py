"""The app in Chromium, with every request that is not to the app itself blocked."""

import contextlib
import os
import re
import shutil
import socket
import subprocess
import time
from pathlib import Path

import psutil
import pytest
from playwright.sync_api import Error, TimeoutError, expect, sync_playwright

PATIENCE_MS = int(os.environ.get("SPRAYPLAN_PATIENCE_MS", 90_000))
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
# With no graphics card, plain drawing costs far less than an emulated one. Tabs that share a
# process compile Streamlit's scripts once.
LEAN = ["--disable-gpu", "--disable-software-rasterizer", "--process-per-site"]
# A tab lives for seconds, which is too short to repay V8's slowest compiler, or saving memory.
LEAN += [
    "--js-flags=--no-turbofan --no-memory-reducer --no-flush-bytecode "
    "--min-semi-space-size=64 --initial-old-space-size=512"
]
NO_NAMES = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
# Notes when the user last acted, when the page last spoke to the server, and when a run last began
# or ended. The map's frame reports to the page that holds it.
WATCH = """
window.lastMs = { acted: 0, sent: 0, ran: -1 };
for (const name of ["pointerup", "keydown", "input", "change"]) {
  addEventListener(name, () => (top.lastMs.acted = top.performance.now()), true);
}
const send = WebSocket.prototype.send;
WebSocket.prototype.send = function (message) {
  lastMs.sent = performance.now();
  send.call(this, message);
};
new MutationObserver(() => (lastMs.ran = performance.now())).observe(document, {
  subtree: true,
  attributeFilter: ["data-test-script-state"],
});
"""
# An act is given `graceMs` to reach the server, a message 700 ms to start a run, and a run that has
# ended 200 ms to be drawn or to start another.
SETTLED = """graceMs => {
  const { acted, sent, ran } = lastMs, app = document.querySelector('[data-testid="stApp"]');
  const until = Math.max(ran + 200, acted > ran ? acted + graceMs : 0, sent > ran ? sent + 700 : 0);
  return app?.dataset.testScriptState === "notRunning" && performance.now() > until;
}"""
APP_ENVIRONMENT = {"SPRAYPLAN_OVERPASS": "off"}
if not os.environ.get("SPRAYPLAN_PICTURES"):  # which show how long a plan took
    APP_ENVIRONMENT["LOKY_MAX_CPU_COUNT"] = "1"  # the other cores are running other tests
expect.set_options(timeout=PATIENCE_MS)


def launch(playwright):
    # The headless shell is Chromium without its own interface, and takes a fifth less work.
    first = os.environ.get("SPRAYPLAN_BROWSER", "chromium-headless-shell")
    names = (first, "chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    return playwright.chromium.launch(executable_path=path, args=[*QUIET, *LEAN, NO_NAMES])


@contextlib.contextmanager
def launched():
    """Chromium, for a fixture. Without it the tests are skipped, except in CI."""
    with sync_playwright() as playwright:
        try:
            chromium = launch(playwright)
        except Error:
            if os.environ.get("CI"):
                raise
            pytest.skip("no Chromium: put one on the PATH, or name it in SPRAYPLAN_BROWSER")
        yield chromium
        chromium.close()


def window_on(browser, server):
    """A window that can reach only the app: all else goes to a proxy whose name is never found.

    Intercepting each request instead would turn the cache off.
    """
    only_the_app = f"<-loopback>,127.0.0.1:{server.port}"
    window = browser.new_context(
        proxy={"server": "http://nowhere.invalid", "bypass": only_the_app},
        viewport={"width": 1366, "height": 768},
        reduced_motion="reduce",
    )
    window.set_default_timeout(PATIENCE_MS)
    window.add_init_script(f"{{{WATCH}}}")
    return window


class Server:
    def __init__(self, command, folder, data):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.url, self.data, self.log = (
            f"http://127.0.0.1:{self.port}",
            Path(data),
            Path(data) / "log",
        )
        self._command = [*command, "--no-browser", "--port", str(self.port)]
        self._folder = folder
        self.start()

    def start(self):
        with self.log.open("a") as log:
            self.process = psutil.Popen(
                self._command,
                cwd=self._folder,
                env=APP_ENVIRONMENT | os.environ | {"SPRAYPLAN_DATA": str(self.data)},
                stdout=log,
                stderr=subprocess.STDOUT,
            )
        while self.process.poll() is None:
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
                return
            time.sleep(0.02)
        raise RuntimeError(self.log.read_text())

    def workers(self):
        found = []
        for child in self.process.children(recursive=True):
            with contextlib.suppress(psutil.Error):
                found += [child] * ("planner.runtime.workers" in " ".join(child.cmdline()))
        return found

    def stop(self):
        for process in (*self.process.children(recursive=True), self.process):
            with contextlib.suppress(psutil.Error):
                process.kill()
        self.process.wait()


class Tab:
    def __init__(self, window, server, path="", size=None):
        self.page = window.new_page()
        if size:
            self.page.set_viewport_size({"width": size[0], "height": size[1]})
        self.server, self.blocked, self.errors = server, [], []
        self.page.on("request", self._note_if_outside)
        self.page.on("pageerror", lambda error: self.errors.append(error.stack))
        self.page.goto(f"{server.url}/{path}", wait_until="commit")

    def _note_if_outside(self, request):
        if not request.url.removeprefix("blob:").startswith(f"{self.server.url}/"):
            self.blocked.append(request.url)

    def settle(self, grace_ms=700):
        """Wait until the page has run and has nothing more to do."""
        self.page.wait_for_function(SETTLED, arg=grace_ms, polling=50)
        expect(self.page.get_by_test_id("stException")).to_have_count(0, timeout=100)

    def ready(self):
        expect(self.page.locator(".heading")).to_be_visible()
        self.settle()
        return self

    def click(self, name, role="button"):
        # Streamlit puts an icon's name before the label.
        pattern = re.compile(f"(^| ){re.escape(name)}( expand_(more|less))?$")
        named = self.page.get_by_role(role, name=pattern)
        # The arrow of every list is also a button called "Open".
        control = named.filter(has_text=name).locator("visible=true").first
        control.click()
        self.settle(grace_ms=200)  # a button speaks to the server at once, or not at all
        # The tabs lie under the map, which moves them as it loads, so a click can miss.
        if role == "tab" and control.get_attribute("aria-selected") != "true":
            control.click()
            self.settle()
            expect(control).to_have_attribute("aria-selected", "true")

    def choose(self, label, option):
        box = self.page.get_by_role("combobox", name=label)
        box.scroll_into_view_if_needed()
        self.page.wait_for_timeout(150)
        choice = self.page.get_by_role("option", name=option).first
        box.click()
        try:
            choice.click(timeout=5000)
        except TimeoutError:  # a scroll that was still under way has closed the list
            if not choice.is_visible():
                box.click()
            choice.click()
        self.settle()

    def type(self, label, text):
        box = self.page.locator(f'input[aria-label="{label}"]')
        box.fill(text)
        box.press("Enter")
        self.settle()

    def visit(self, title):
        self.click(title, "link")

    def setting_group(self, title):
        if not self.page.get_by_role("radio", name="Mission").is_visible():
            self.page.get_by_text("More settings").click()
        self.page.get_by_test_id("stExpander").get_by_role("radio", name=title).click()
        self.settle()

    def upload(self, *paths):
        self.click("Open")
        self.page.get_by_test_id("stPopoverBody").locator("input[type=file]").set_input_files(paths)
        expect(self.page.get_by_test_id("stPopoverBody")).to_have_count(0)
        self.settle()

    def open_path(self, path):
        self.click("Open")
        self.type("Or the path of a large file or a folder", str(path))

    def loaded(self):
        """The rows of the Open menu's list. The menu is left open."""
        self.click("Open")
        return self.page.locator(".st-key-loaded").get_by_test_id("stText")

    def drag_slider(self, label, share):
        track = self.page.get_by_test_id("stSlider").filter(has_text=label).bounding_box()
        thumb = self.page.get_by_role("slider", name=label).locator("../..").bounding_box()
        x, y = thumb["x"] + thumb["width"] / 2, thumb["y"] + thumb["height"] / 2
        self.drag((x, y), (track["x"] + share * track["width"], y))

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=6)
        self.page.mouse.up()

    def figure(self, label):
        return self.page.locator(f".figures dt:text-is('{label}') + dd").first

    def alert(self, text):
        return self.page.get_by_test_id("stAlert").filter(has_text=text).first

    def download(self, name):
        with self.page.expect_download() as arriving:
            self.page.get_by_role("button", name=name).click()
        return arriving.value

    def map(self, index=0):
        frame = self.page.locator("iframe").nth(index).element_handle().content_frame()
        frame.wait_for_function("window.sprayplan?.layers.length")
        return frame

    def on_map(self, x, y):
        box = self.page.locator("iframe").first.bounding_box()
        return box["x"] + x, box["y"] + y

    def draw(self, tool, points):
        self.map().locator(f".leaflet-draw-draw-{tool}").click()
        closing = {"polygon": points[:1], "polyline": points[-1:], "marker": []}[tool]
        for point in (*points, *closing):
            self.page.mouse.move(*self.on_map(*point), steps=3)
            self.page.wait_for_timeout(120)  # Leaflet.draw ignores clicks in quick succession
            self.page.mouse.click(*self.on_map(*point))
        self.settle()

    def shapes(self, layer, index=0):
        script = "name => sprayplan.layers.find(layer => layer.name === name)?.shapes ?? []"
        return self.map(index).evaluate(script, layer)

    def view(self):
        return self.map().evaluate("[map.getCenter().lat, map.getCenter().lng, map.getZoom()]")
