"""The decade's fund report: its size, and its opening in a browser."""

import shutil

from playwright.sync_api import sync_playwright

from benchmarks.harness import Benchmark, in_process, line


def page(bench: Benchmark) -> None:
    path = bench.scratch / "fund.html"
    written = bench.ours("report", "--as-of", "2004-12-31", "--output", path, "--db", bench.decade)
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)

        def visit() -> None:
            tab = browser.new_page()
            tab.goto(path.resolve().as_uri())
            tab.wait_for_selector("#control:not([hidden])")

        opening = in_process(visit, 3)
    size = f"{path.stat().st_size / 1e6:.1f} MB, written in {written.seconds:.0f} s"
    line("the fund report", size, target="under 15 MB")
    line("opening it in Chromium", f"{opening:.1f} s", target="about 2 s")
