"""The page, alone in a folder, in a real Chromium."""

import base64
import os
import shutil
from xml.etree import ElementTree

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By

from tests.reports.names import FILES, METHODS, TITLE

FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    names = "chromium", "chromium-browser", "google-chrome"
    binary = next(filter(None, map(shutil.which, names)), None)
    driver = shutil.which("chromedriver")
    if not (binary and driver):
        stop = pytest.fail if os.environ.get("ELSP_REQUIRE_BROWSER") else pytest.skip
        stop("Chromium and chromedriver are not both on PATH (Debian: chromium, chromium-driver)")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in (*FLAGS, f"--user-data-dir={tmp_path_factory.mktemp('profile')}"):
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # Chromium will not sandbox root
        options.add_argument("--no-sandbox")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        yield chromium


@pytest.fixture
def page(browser, report, tmp_path):
    shutil.copy(report / "report.html", tmp_path)
    browser.set_window_size(1200, 800)
    browser.get((tmp_path / "report.html").as_uri())
    return browser


def texts(page, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map(each => each.innerText)"
    return page.execute_script(script, selector)


def test_it_draws_its_charts_and_fetches_nothing(page):
    widths = page.execute_script("return [...document.images].map(each => each.naturalWidth)")
    assert len(widths) == 3 and all(widths)
    assert page.execute_script("return performance.getEntriesByType('resource')") == []
    assert page.get_log("browser") == []


def test_names_stay_text_in_the_page(page):
    assert texts(page, "h1") == [TITLE]
    assert texts(page, "#summary td:first-child") == list(METHODS)
    assert texts(page, "#gaps > .scroll td:first-child") == list(FILES)
    assert texts(page, "#gaps > .scroll th")[-len(METHODS) :] == list(METHODS)
    assert texts(page, "script, b, i") == []


def test_names_stay_text_in_the_charts(page):
    for image in page.find_elements(By.TAG_NAME, "img"):
        svg = ElementTree.fromstring(base64.b64decode(image.get_attribute("src").split(",")[1]))
        labels = {"".join(text.itertext()).strip() for text in svg.iterfind(".//{*}text")}
        assert labels >= set(METHODS)


def test_failures_are_in_plain_sight(page):
    assert "16 of 48 runs gave no schedule (16 infeasible)" in texts(page, ".warning")[0]
    assert set(texts(page, "#summary td:nth-child(2)")) == {"4 of 6"}
    assert set(texts(page, "#failures td:nth-child(3)")) == {FILES[2]}


def test_it_shows_the_common_cycles_known_gap_on_bomberger(page):
    assert texts(page, "#gaps tbody tr:first-child td:last-child")[0] == "30.2"


def test_every_link_scrolls_to_its_section(page):
    links = page.find_elements(By.CSS_SELECTOR, "nav a")
    assert len(links) == len(texts(page, "section")) == 7
    for link in links:
        link.click()
        top = page.execute_script("return document.querySelector(':target').offsetTop - scrollY")
        assert -1 <= top < 800


def test_the_second_gap_table_opens_on_a_click(page):
    table = page.find_element(By.CSS_SELECTOR, "details table")
    assert not table.is_displayed()
    page.find_element(By.TAG_NAME, "summary").click()
    assert table.is_displayed()


def test_in_a_narrow_window_the_tables_scroll_and_the_page_does_not(page):
    page.set_window_size(500, 800)
    assert page.execute_script("return document.documentElement.scrollWidth <= innerWidth")
