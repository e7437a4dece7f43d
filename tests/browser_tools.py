"""Chromium with every outside request blocked and recorded."""

import re
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
PATIENCE = 120_000
needs_chromium = pytest.mark.skipif(
    CHROMIUM is None, reason="needs Chromium on the PATH (apt-get install chromium)"
)


@contextmanager
def browser_page(width=1366, height=900):
    """Yield a page, and the list of outside addresses that it asks for."""
    outside = []

    def refuse(route):
        outside.append(route.request.url)
        route.abort()

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        page = browser.new_page(viewport={"width": width, "height": height})
        page.set_default_timeout(PATIENCE)
        page.route(re.compile(r"^https?://(?!127\.0\.0\.1:)"), refuse)
        yield page, outside
        browser.close()


def drive_explorers(page):
    """Move every control of a book's page by keyboard, and return the number of explorers."""
    explorers = page.locator(".explorer").all()
    for explorer in explorers:
        image, caption = explorer.locator("img"), explorer.locator(".explorer-caption")
        assert explorer.locator("input, select").count()
        for control in explorer.locator("input, select").all()[::-1]:
            if control.is_disabled():
                continue
            pictures = set()
            for key in ("End", "Home"):
                control.press(key)
                expect(image).to_have_js_property("complete", True)
                assert image.evaluate("image => image.naturalWidth") > 0
                assert caption.inner_text()
                pictures.add(image.get_attribute("src"))
            assert len(pictures) == 2
    return len(explorers)


def faint_text(page):
    """Return the visible text whose contrast with its background is under 3 to 1."""
    return page.evaluate("""() => {
        const pixel = new OffscreenCanvas(1, 1).getContext("2d", {willReadFrequently: true});
        const luminance = colours => {
            for (const colour of ["white", ...colours]) {
                pixel.fillStyle = colour;
                pixel.fillRect(0, 0, 1, 1);
            }
            const [r, g, b] = [...pixel.getImageData(0, 0, 1, 1).data].map(v => (v / 255) ** 2.2);
            return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
        };
        const layers = e =>
            e ? [...layers(e.parentElement), getComputedStyle(e).backgroundColor] : [];
        return [...document.querySelectorAll("article :is(p, td, th, b, pre, label)")].filter(e => {
            const behind = layers(e);
            const ratio = luminance([...behind, getComputedStyle(e).color]) / luminance(behind);
            return e.checkVisibility() && e.innerText.trim() && ratio < 3 && ratio > 1 / 3;
        }).map(e => e.innerText);
    }""")
