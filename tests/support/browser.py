"""Headless Chromium."""

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# The amounts that a reader would have to scroll sideways for, or that their cell cuts short.
OUT_OF_SIGHT = """() => [...document.querySelectorAll("td.n, dd, #sum")].filter((cell) => {
    const text = document.createRange();
    text.selectNodeContents(cell);
    const box = text.getBoundingClientRect();
    return cell.checkVisibility() && (box.right > innerWidth || box.left < 0);
}).map((cell) => cell.textContent)"""
