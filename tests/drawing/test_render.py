"""Exports, and the placing of text."""

import io
import xml.etree.ElementTree as ET
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import combinations

import pytest
from pypdf import PdfReader
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage, QPainter

from blgui.drawing.layout import lay_out
from blgui.drawing.panel import PanelPainter
from blgui.drawing.render import save_figure, to_pdf, to_png, to_svg
from blgui.drawing.style import Style
from blgui.errors import InputError
from blgui.figures.plots import PLOTS
from tests.plot_cases import figure_of, studied

pytestmark = pytest.mark.usefixtures("qapp")
SVG = "{http://www.w3.org/2000/svg}"


def labels_of(figure, width=560, height=290):
    """Each panel's rectangle, with the labels that painting it places."""
    image, style = QImage(width, height, QImage.Format.Format_RGB32), Style.for_print()
    found = []
    with QPainter(image) as painter:
        for frame in lay_out(figure, QRectF(image.rect()), style, {}).frames:
            panel = PanelPainter(frame, style)
            panel.paint(painter)
            found.append((frame.viewport.rect, panel.labeller.labels))
    return found


@pytest.mark.parametrize("name", ["hbk", "duncan", "weighted"])
def test_panels_stay_on_the_page_and_labels_neither_overlap_nor_leave_them(name):
    for key, plot in PLOTS.items():
        if not plot.why_not(studied(name, plot.study)):
            for rect, labels in labels_of(figure_of(name, key)):
                assert QRectF(0, 0, 560, 290).contains(rect), key
                assert all(rect.contains(label.box) for label in labels), key
                assert not any(a.box.intersects(b.box) for a, b in combinations(labels, 2)), key


def test_a_tight_cluster_is_named_in_full_beside_the_four_regions():
    ((_, labels),) = labels_of(figure_of("hbk", "outlier-map"))
    regions = {"Regular", "Vertical outlier", "Good leverage", "Bad leverage"}
    assert {label.text for label in labels} >= regions | {str(case) for case in range(1, 11)}


def test_a_png_has_its_size_its_resolution_and_print_colours():
    image = QImage.fromData(to_png(figure_of("stars", "data"), (101.6, 76.2)))
    assert (image.width(), image.height()) == (1200, 900)
    assert round(image.dotsPerMeterX() * 0.0254) == 300
    colours = {image.pixelColor(x, y).name() for x in range(0, 1200, 4) for y in range(0, 900, 4)}
    assert image.pixelColor(0, 0) == QColor("white") and "#0072b2" in colours


def test_an_svg_is_vectors_and_real_text_in_which_nothing_is_markup():
    figure = figure_of("stars", "data")
    panel = figure.panels[0]
    hostile = "<b>x</b> & 50%_a \x01β"
    panels = (replace(panel, x=replace(panel.x, title=hostile)),)
    root = ET.fromstring(to_svg(replace(figure, title=hostile, panels=panels)))
    # Qt writes a label as one group, with an element for each run of Latin, Greek and so on.
    texts = {"".join(run.text for run in g.findall(f"{SVG}text")) for g in root.iter(f"{SVG}g")}
    assert texts >= {"<b>x</b> & 50%_a β", "log_light", "Bounded leverage", "34"}
    assert not list(root.iter(f"{SVG}image"))


def test_a_pdf_is_one_page_of_vectors_with_selectable_text():
    (page,) = PdfReader(io.BytesIO(to_pdf(figure_of("duncan", "outlier-map"), (127, 76.2)))).pages
    assert (page.mediabox.width, page.mediabox.height) == (360, 216)
    assert "minister" in page.extract_text() and not page.images


def test_a_worker_thread_renders_the_same_picture():
    figure = figure_of("stars", "outlier-map")
    with ThreadPoolExecutor(1) as worker:
        assert worker.submit(to_png, figure, None, 96).result() == to_png(figure, None, 96)


@pytest.mark.parametrize(
    ("name", "start"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")]
)
def test_the_suffix_chooses_the_format(tmp_path, name, start):
    save_figure(figure_of("stars", "data"), tmp_path / name, (80, 60))
    assert (tmp_path / name).read_bytes().startswith(start)


def test_an_unknown_suffix_is_refused_with_the_choices(tmp_path):
    with pytest.raises(InputError, match=r"\.png, \.svg or \.pdf"):
        save_figure(figure_of("stars", "data"), tmp_path / "a.gif")
    assert not list(tmp_path.iterdir())
