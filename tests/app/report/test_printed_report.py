"""The report as Chromium prints it."""

import numpy as np
import pytest

from coilyard import generate, solve

pdfium = pytest.importorskip("pypdfium2")

TALL_WINDOW = (1920, 1080)
MARGIN_PT = 34


def printed_pages(page, paper):
    return list(pdfium.PdfDocument(page.pdf(format=paper)))


def text_of(sheet):
    return sheet.get_textpage().get_text_bounded()


def filled_share(sheet):
    """Returns how far down between the margins there is ink. The page's number stands in the margin."""
    pixels = sheet.render(grayscale=True).to_numpy()[MARGIN_PT:-MARGIN_PT]
    inked_lines = np.flatnonzero((pixels < 250).reshape(len(pixels), -1).any(axis=1))
    return inked_lines.max(initial=0) / len(pixels)


@pytest.mark.parametrize(
    ("rows", "positions", "orders_of_a_kind"), [(2, 5, 2), (14, 5, 3), (19, 27, 18), (30, 9, 25)]
)
def test_the_map_is_whole_and_no_page_is_nearly_empty(opened, rows, positions, orders_of_a_kind):
    orders = {"stores": orders_of_a_kind, "retrieves": orders_of_a_kind}
    instance = generate(rows=rows, positions=positions, **orders, seed=1)
    plan = solve(instance, "search", params={"iterations": 2000}, threads=1).plan
    page = opened(instance, plan, TALL_WINDOW)
    for paper in ("Letter", "A4"):
        sheets = printed_pages(page, paper)
        (overview,) = [text for text in map(text_of, sheets) if "kWh, " in text]
        assert [coil for coil in instance.stock().values() if coil not in overview] == [], paper
        assert "Dashed arrow" in overview, paper
        assert min(map(filled_share, sheets)) > 0.25, paper


def test_neither_the_window_nor_the_zoom_changes_the_print_and_the_print_not_the_screen(opened):
    instance = generate(rows=30, positions=27, stores=2, retrieves=2, seed=1)
    page = opened(instance, solve(instance, "ibh").plan, TALL_WINDOW)
    from_a_tall_window = printed_pages(page, "Letter")
    page.set_viewport_size({"width": 700, "height": 500})
    page.reload()
    page.click("#zoom")
    on_screen = page.locator("#yard").get_attribute("viewBox")
    zoomed = printed_pages(page, "Letter")
    for one, other in zip(from_a_tall_window, zoomed, strict=True):
        assert np.array_equal(one.render().to_numpy(), other.render().to_numpy())
    assert page.locator("#yard").get_attribute("viewBox") == on_screen
