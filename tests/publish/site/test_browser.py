"""Pages and JupyterLab in a real browser. Nothing here leaves the machine."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import unquote, urlparse
from urllib.request import url2pathname

import pytest
import yaml
from playwright.sync_api import expect, sync_playwright
from pypdf import PdfReader

from tomolib._resources import project_root
from tomolib.publish import build_book, run_chapter, write_notebooks

CONTENTS = yaml.safe_load((project_root() / "_toc.yml").read_text(encoding="utf-8"))
PAGES = [CONTENTS["root"], *(c["file"] for part in CONTENTS["parts"] for c in part["chapters"])]
PATIENCE = 120_000


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "google-chrome", "chromium-browser")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None and not os.environ.get("TOMOLIB_REQUIRE_BROWSER"):
        pytest.skip("neither Chromium nor Chrome is on the path")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser):
    """A page that blocks, and records in `faults`, any request that would leave the machine."""
    context = browser.new_context(viewport={"width": 1280, "height": 900})
    context.set_default_timeout(PATIENCE)
    page = context.new_page()
    page.faults = []

    def outside(url):
        return url.startswith("http") and urlparse(url).hostname != "127.0.0.1"

    context.route(outside, lambda route: (page.faults.append(route.request.url), route.abort()))
    yield page
    context.close()


@pytest.fixture(scope="module")
def book():
    if not os.environ.get("TOMOLIB_BOOK"):
        pytest.skip("set TOMOLIB_BOOK to the folder of a built book, such as _build")
    return Path(os.environ["TOMOLIB_BOOK"]).resolve()


def read_offline(page, path):
    """Open a page, and check its maths, pictures, sliders and width."""
    loaded = {path}
    page.on("pageerror", lambda error: page.faults.append(error.message))
    page.on("console", lambda said: said.type == "error" and page.faults.append(said.text))
    page.on("requestfailed", lambda request: page.faults.append(request.url))
    page.on("request", lambda request: loaded.add(local(request.url)))
    page.goto(path.as_uri())
    if maths := page.locator("article .math").count():
        page.wait_for_function("window.MathJax?.startup?.promise !== undefined")
        page.evaluate("MathJax.startup.promise")
        assert page.locator("article .math mjx-container").count() == maths
        # MathJax shows an unknown command in red rather than as an error.
        broken = page.locator("mjx-merror, mjx-mtext[style*='color: red']")
        assert not broken.all_text_contents()
    images = page.eval_on_selector_all("article img", "a => a.map(i => [i.naturalWidth, i.alt])")
    assert all(width > 0 and alt for width, alt in images)
    for explorer in page.locator(".explorer").all():
        changes = []
        for slider in explorer.locator("input[type=range]").all():
            slider.press("Home")
            before = explorer.locator("img").get_attribute("src"), explorer.inner_text()
            slider.press("End")
            assert explorer.inner_text() != before[1]
            changes.append(explorer.locator("img").get_attribute("src") != before[0])
        for menu in explorer.locator("select").all():
            menu.select_option(index=0)
            before = explorer.locator("img").get_attribute("src")
            menu.press("End")
            changes.append(explorer.locator("img").get_attribute("src") != before)
        assert changes and all(changes)
    page.set_viewport_size({"width": 375, "height": 700})
    page.wait_for_function("document.documentElement.scrollWidth <= 375", timeout=20_000)
    for explorer in page.locator(".explorer").all():
        assert explorer.bounding_box()["height"] < 640, "a control and its picture share a screen"
    assert not page.faults
    # The theme and MathJax are shared by all the pages, and a browser fetches them once.
    own = [file for file in loaded if file and "_static" not in file.parts]
    assert sum(file.stat().st_size for file in own) < 5e6


def local(url):
    return Path(url2pathname(urlparse(url).path)) if url.startswith("file:") else None


def test_a_chapter_reads_offline_and_its_sliders_answer_the_keyboard(page, toy, tmp_path):
    read_offline(page, run_chapter(toy, out=tmp_path, quiet=True))
    assert page.locator("mjx-container").count() == 2
    assert page.locator(".explorer output").all_inner_texts() == ["4000", "0.5"]
    solution = page.locator("details.chapter-solution pre")
    assert not solution.is_visible()
    page.get_by_text("Solution", exact=True).press("Enter")
    assert solution.is_visible()


def test_a_small_book_suits_a_phone_and_prints(page, project, edit, tmp_path):
    toy = project / "notebooks" / "toy.ipynb"
    edit(toy, "t = x / v", "t = x / v" + " + 0 x" * 14)
    edit(toy, "figsize=(3, 2)", "figsize=(8, 3), layout='constrained'")
    edit(toy, "view.subplots()", "view.subplots(1, 2)[0]")
    config = project / "_config.yml"
    settings = config.read_text(encoding="utf-8")
    config.write_text(settings.replace('url: ""', "url: https://github.com/a/b"), encoding="utf-8")
    with ThreadPoolExecutor() as pool:  # A thread can hold only one Playwright.
        index = pool.submit(build_book, tmp_path / "out", pdf=True, quiet=True).result()
    read_offline(page, index.parent / "notebooks" / "toy.html")
    buttons = ["Download the notebook", "Open in Colab", "Open in Binder"]
    assert page.locator(".chapter-links a").all_inner_texts() == buttons
    assert "%pip install" in (index.parent / "notebooks" / "toy.ipynb").read_text(encoding="utf-8")
    assert page.locator(".explorer .split").count() == 1
    page.wait_for_function("document.querySelector('.split').offsetHeight > 375")
    # The long equation scrolls, and its number does not cover it.
    assert page.evaluate(
        """() => {
          const box = document.querySelector("div.math mjx-container");
          const [equation, number] = [box, document.querySelector(".eqno")].map(
            part => part.getBoundingClientRect());
          box.scrollLeft = 50;
          return box.scrollLeft > 0 && equation.right <= number.left + 1 && number.right <= 375;
        }"""
    )

    sheets = [sheet.extract_text() for sheet in PdfReader(tmp_path / "out" / "book.pdf").pages]
    text = " ".join(" ".join(sheets).split())
    for words in ("Equation (1.1) is all", "Figure 1.1", "Silva and Bassrei [2007]"):
        assert words in text
    solution = int(re.search(r"The solution is on page (\d+)", text)[1])
    assert "The normal equation gives it" in sheets[solution - 1]


@pytest.mark.parametrize("name", PAGES)
def test_a_page_of_the_book_reads_offline(book, page, name):
    path = book / "html" / f"{name}.html"
    read_offline(page, path)
    for link in page.eval_on_selector_all("article a[href]", "a => a.map(link => link.href)"):
        assert local(link) is None or local(link).exists(), unquote(link)
    if name.startswith("notebooks/"):
        assert page.locator("figure.result").count() > 0
    captions = " ".join(page.locator("figcaption strong").all_text_contents())
    numbers = [int(number) for number in re.findall(r"Figure R?(\d+)", captions)]
    assert numbers == list(range(1, len(numbers) + 1))
    claims = json.loads((book / "claims.json").read_text(encoding="utf-8"))
    if any(f"notebooks/{claim['chapter']}" == name for claim in claims):
        assert page.locator(".explorer").count() > 0
        assert page.locator("details.chapter-solution").count() >= 4
        page.set_viewport_size({"width": 1280, "height": 900})
        assert page.evaluate("document.querySelector('article').offsetHeight") < 13_500
        depth = "document.querySelector('.explorer').getBoundingClientRect().top + scrollY"
        assert page.evaluate(depth) < 3_500


def test_a_copy_reads_well_in_jupyterlab_and_follows_a_drag(page, project, tmp_path, wait_for):
    write_notebooks(tmp_path)
    private = {f"JUPYTER_{name}_DIR": str(tmp_path / name) for name in ("CONFIG", "RUNTIME")}
    options = {
        "ServerApp.ip": "127.0.0.1",
        "ServerApp.port": 0,
        "ServerApp.allow_root": True,
        "ServerApp.open_browser": False,
        "IdentityProvider.token": (token := secrets.token_hex()),
        "LabApp.expose_app_in_browser": True,
        "LabApp.extension_manager": "readonly",
        "LabApp.check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        "LabApp.news_url": None,
    }
    command = [sys.executable, "-m", "jupyterlab", *(f"--{k}={v}" for k, v in options.items())]
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | private) as server:
        try:
            wait_for(lambda: list(tmp_path.glob("RUNTIME/jpserver-*-open.html")))
            (info,) = tmp_path.glob("RUNTIME/jpserver-*.json")
            port = json.loads(info.read_text(encoding="utf-8"))["port"]
            page.set_viewport_size({"width": 1280, "height": 4000})
            page.goto(f"http://127.0.0.1:{port}/lab/tree/toy.ipynb?token={token}")
            page.wait_for_function(
                "window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus"
                " === 'idle'"
            )
            page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => 0)")
            picture = page.locator("img.widget-image[src^='blob:']")
            before, source = picture.screenshot(), picture.get_attribute("src")
            page.locator(".noUi-handle").first.hover()
            page.mouse.down()  # And never up.
            page.mouse.move(1200, page.locator(".noUi-handle").first.bounding_box()["y"], steps=4)
            expect(picture).not_to_have_attribute("src", source, timeout=PATIENCE)
            expect(page.locator(".widget-readout").first).to_have_text("4000")
            assert picture.screenshot() != before
            shown = page.locator(".jp-Notebook").inner_text()
            assert "after Silva and Bassrei (2007)" in shown
            assert "Equation (1) is all" in shown
            assert page.locator("mjx-labels").count() == 1
            for answer in ("np.sum(x * x)", "normal equation", "chapter.check"):
                assert answer not in shown
            assert not page.faults
        finally:
            server.terminate()
