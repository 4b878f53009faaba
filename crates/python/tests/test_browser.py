"""report.html in a real browser."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

import lqrbench

BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
pytestmark = pytest.mark.skipif(BROWSER is None, reason="neither Chromium nor Chrome is on the PATH")

TITLE = "</title><script>document.body.remove()</script> *a* [b](c) &amp;"
NAMES = ["<img src=x onerror=alert(1)>", "a|b `c` _d_ ![e](f)", "1. </details><!--"]
PHONE, DESK = {"width": 360, "height": 740}, {"width": 1280, "height": 800}


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER)


def mailed(results, folder):
    """The page alone, away from its figures."""
    return shutil.copy(results.folder / "report.html", folder / "attachment.html").as_uri()


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    learners = [{"kind": "known-b", "name": name, "tau0": 20 + place} for place, name in enumerate(NAMES)]
    plant = {"name": "two-state", "label": "<b>plant</b>"}
    spec = {"title": TITLE, "horizon": 2000, "seeds": 16, "plant": plant, "learner": learners}
    return mailed(lqrbench.run(spec, progress=False), tmp_path_factory.mktemp("mail"))


def test_it_shows_every_figure_and_loads_no_other_file(browser, report):
    page = browser.new_page(viewport=DESK)
    requests, complaints = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.goto(report)
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) >= 4 and min(widths) > 0
    assert [url for url in requests if not url.startswith("data:")] == [report] and not complaints


def test_names_stay_text(browser, report):
    page = browser.new_page()
    page.goto(report)
    assert page.title() == page.inner_text("h1") == TITLE
    assert {*NAMES} <= {*page.locator("td").all_text_contents()}
    assert '"<b>plant</b>"' in page.inner_text("p")
    assert page.locator("script, b, td img, td a, td code, td em, h1 *, ol").count() == 0


def test_it_follows_the_readers_choice_of_light_or_dark(browser, report):
    def lightness(page, part):
        channels = page.evaluate(f"getComputedStyle(document.body).{part}.match(/\\d+/g).map(Number)")
        return sum(channels[:3]) / (3 * 255)

    for scheme, (paper, ink) in {"light": (1, 0), "dark": (0, 1)}.items():
        page = browser.new_page(color_scheme=scheme)
        page.goto(report)
        assert [lightness(page, "backgroundColor"), lightness(page, "color")] == pytest.approx([paper, ink], abs=0.2)


def test_on_a_phone_only_tables_and_figures_scroll_sideways(browser, report):
    page = browser.new_page(viewport=PHONE, is_mobile=True)
    page.goto(report)
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    assert page.evaluate("document.images[0].width") > 600


def test_a_leaderboards_further_pages_are_in_the_file(browser, tmp_path):
    regimes = [{"name": "short", "horizon": 100}, {"name": "longer", "horizon": 400}]
    spec = {"seeds": 8, "regime": regimes, "studies": ["leaderboard"], "plant": "two-state"}
    results = lqrbench.run({**spec, "learner": ["auto", "greedy"]}, progress=False)
    page = browser.new_page(viewport=DESK)
    page.goto(mailed(results, tmp_path))
    links = page.evaluate("[...document.links].map(link => link.getAttribute('href'))")
    assert len(links) >= 6 and all(link.startswith("#") and page.locator(link).count() == 1 for link in links)
    assert min(page.evaluate("[...document.images].map(image => image.naturalWidth)")) > 0
    page.get_by_role("link", name="longer").click()
    assert page.inner_text(":target h1").endswith("longer")
