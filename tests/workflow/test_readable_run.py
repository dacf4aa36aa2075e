"""What a person sees of a run."""

import os
import pty
import re
import shutil
import signal
import subprocess
import termios
from contextlib import suppress
from urllib.parse import unquote

import numpy as np
import pytest
import xarray as xr

from constrained_gp.figures.markup import document, preformatted

pytestmark = pytest.mark.slow

SHORT_LOGS = {"generated": {"duration": 20}, "n_train": 40, "n_test": 50, "n_artificial": [5, 20], "seeds": 2}
SECTIONS = ["Summary", "Figures", "Tables", "The paper's claims", "Derivation of G", "Sync check", "Maps"]
CUT_OFF = """[...document.querySelectorAll("td, th")]
    .filter(cell => cell.getBoundingClientRect().right > cell.closest(".table").getBoundingClientRect().right + 1)
    .map(cell => cell.textContent)"""


@pytest.fixture(scope="module")
def finished(project_at, tmp_path_factory):
    project = project_at(tmp_path_factory.mktemp("readable"))
    x, y = np.random.default_rng(0).uniform(0, 3, (2, 50))
    table = np.c_[x, y, np.sin(y), np.cos(x)]
    np.savetxt(project.folder / "flow.csv", table, delimiter=",", header="x,y,u,v", comments="")
    maps = {"<b id=1>pond": {"inputs": "flow.csv", "constraint": "divergence-free", "grid": 20}}
    project.configure({"divergence_free": {"seeds": 3}, "demo": SHORT_LOGS}, maps=maps)
    project.first_output = project.run()
    return project


def test_a_run_prints_a_few_lines_with_the_scores_and_the_page(finished):
    lines = finished.first_output.splitlines()
    assert len(lines) <= 25 and "jobid" not in finished.first_output
    assert lines[-1] == f"Results page: {finished.results / 'index.html'}"
    (row,) = (line.split() for line in lines if line.startswith("  divergence_free"))
    rmse = finished.numbers("divergence_free")["rmse"].mean("seed")
    expected = [rmse.loc["constrained", 0], rmse.loc["diagonal", 0], rmse.loc["artificial", 400]]
    assert row[1:3] == ["3", "seeds"] and list(map(float, row[3:])) == pytest.approx(np.array(expected), rel=0.005)


@pytest.mark.parametrize("width", [1200, 700, 390, 320])
def test_the_page_holds_everything_and_fits_the_window(finished, browser, width):
    page = browser(finished.results / "index.html", width)
    assert page.locator("h2").all_inner_texts() == SECTIONS
    assert page.locator("h3", has_text="<b id=1>pond").count() == 1
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth).length") == 7
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert "over 3 seeds" in page.inner_text("body")
    assert page.locator(".table").count() == 4 and page.evaluate(CUT_OFF) == []
    correlation = float(xr.load_dataset(finished.results / "demo" / "sync.nc")["correlation"])
    assert page.get_by_role("cell", name=f"{correlation:.6f}").is_visible()


def test_the_answer_comes_first_on_a_phone(finished, browser):
    page = browser(finished.results / "index.html", 390, 844)
    best = page.get_by_text(re.compile(r"^divergence_free: \w+ is best")).bounding_box()
    assert page.get_by_role("link", name="Linearly constrained").bounding_box()["y"] < best["y"] < 500
    summary = page.locator("section").first.inner_text()
    assert re.search("Not run, or not finished: vicon_lab, phone_walk, .*Figures 1 and 3b", summary)
    assert "N_c is the number of points" in summary and "<b id=1>pond: " in summary
    text = page.inner_text("body")
    assert "The constrained model beats the diagonal one." in text and "The sync can be trusted." in text


def test_a_click_enlarges_a_figure_even_if_the_page_is_sent_alone(finished, browser, tmp_path):
    page = browser(shutil.copy(finished.results / "index.html", tmp_path), 390, 844)
    for link in page.locator("figure a").all():
        assert (finished.results / unquote(link.get_attribute("href"))).is_file()
        link.click()
        large = page.locator("dialog img")
        assert large.get_attribute("src") == link.locator("img").get_attribute("src")
        assert large.bounding_box()["width"] > 2 * link.bounding_box()["width"]
        page.get_by_role("button", name="Close").click()
        assert large.is_hidden()
        page.wait_for_function("history.state === null")  # Back then leaves the page, as it did before
    link.click()
    place = page.evaluate("location.href + scrollY")
    page.go_back()
    large.wait_for(state="hidden")
    assert page.evaluate("location.href + scrollY") == place


def test_the_keyboard_reaches_the_sections_and_the_figures(finished, browser):
    page = browser(finished.results / "index.html", 390, 844)
    for key in ("Tab", "Tab", "Tab", "Enter", "Tab", "Enter"):  # the paper, Summary, Figures, and its first figure
        page.keyboard.press(key)
    assert "Figure 2" in page.locator("dialog[open] img").get_attribute("alt")
    page.keyboard.press("ArrowRight")
    page.wait_for_function("document.querySelector('dialog').scrollLeft > 0")
    page.keyboard.press("Escape")
    page.wait_for_function("history.state === null && document.activeElement === document.querySelector('figure a')")
    assert page.locator("dialog").is_hidden()
    page.locator("summary").first.press("Enter")
    steps = page.locator("details[open] pre")
    assert steps.is_visible() and steps.evaluate("pre => pre.scrollWidth <= pre.clientWidth")


def test_a_wide_matrix_keeps_its_rows_while_the_text_wraps(browser, tmp_path):
    row = f"[{', '.join(['d1 + d2'] * 8)}]"
    (tmp_path / "a.html").write_text(document("", preformatted(f"{'Some words. ' * 20}\nF = [{row},\n     {row}]")))
    page = browser(tmp_path / "a.html", 390)
    tops = page.locator(".matrix").evaluate("span => [...span.getClientRects()].map(line => line.top)")
    assert len(set(tops)) == 2
    assert page.evaluate("document.querySelector('pre').scrollWidth") < 1000
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_the_closing_lines_keep_to_what_was_asked_for(finished):
    output = finished.run("demo")
    assert "demo" in output
    assert not re.search("divergence_free|pond|Figures", output)
    assert "From an earlier run" in (finished.results / "index.html").read_text()


def test_a_terminal_gets_one_bar(project):
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    command = [*project.command, "results/flow/fits/diagonal/seeds_0-1.json"]
    with subprocess.Popen(command, cwd=project.folder, stdout=theirs, stderr=theirs):
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # how a terminal ends
            while chunk := os.read(ours, 4096):
                shown += chunk
    bar = shown.decode().split("\r\n")[0]
    assert "0 of 2 jobs" in bar and "2 of 2 jobs" in bar


def test_ctrl_c_ends_on_one_line(project):
    with project.started(preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        project.wait_for(lambda: any(project.results.glob("logs/flow/fit/*")), process)
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait() == 130
    assert project.output().endswith("Interrupted; run again to carry on.\n")
    assert "Error" not in project.output() and "Traceback" not in project.output()


def test_a_mistyped_option_gets_one_line(project):
    assert project.run("--dry-rnu", status=2) == "Error: Snakemake says: unrecognized arguments: --dry-rnu\n"


@pytest.mark.parametrize(
    ("study", "keys", "message"),
    [
        ({"model": {"kernel": "matern25"}}, {}, "studies.mine: There is no kernel 'matern25'. Did you mean"),
        ({}, {"colours": {"diagonal": "bleu"}}, "colours.diagonal is 'bleu'"),
        ({"n_train": 45}, {}, "The data have 50 rows, too few"),
        ({"table": None, "constraint": "curl-free", "generated": {}, "n_train": 7000}, {}, "have 6000 rows"),
    ],
    ids=["kernel", "colour", "table", "logs"],
)
def test_a_mistake_shows_at_a_dry_run(finished, project, study, keys, message):
    mine = {"table": str(finished.folder / "flow.csv"), "constraint": "divergence-free", "n_train": 20, "n_test": 20}
    last = project.configure({"mine": mine | study}, **keys).run("--dry-run", status=2).splitlines()[-1]
    assert message in last
