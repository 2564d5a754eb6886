"""Templates and figures to text, for the report and the studies' page."""

import io
import warnings
from collections.abc import Callable
from pathlib import Path

import jinja2
from markupsafe import Markup
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..instances.vocabulary.summary import counted, printable

Draw = Callable[[Axes], object]

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= {"counted": counted, "printable": printable}
_NO_METADATA = {"svg": dict.fromkeys(("Creator", "Date", "Format", "Type")), "pdf": {"CreationDate": None}}


def render(template: str, **values: object) -> str:
    return _TEMPLATES.get_template(template).render(values)


def drawn(draw: Draw, *suffixes: str, size_in: tuple[float, float] = (7.0, 3.6)) -> dict[str, bytes]:
    """A plot as the bytes of an SVG or PDF file, by their suffix."""
    ours = {
        "svg.fonttype": "none",
        "pdf.fonttype": 42,
        "font.size": 9,
        "axes.spines.top": False,
        "axes.spines.right": False,
    }
    # Not the user's own settings: text.usetex needs LaTeX, and would choke on ids and per cent signs.
    with style.context(["default", ours]), warnings.catch_warnings():
        # The browser draws the text, so a glyph that matplotlib's font lacks is no loss.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=size_in, layout="constrained")
        draw(figure.subplots())
        files = {}
        for suffix in suffixes:
            figure.savefig(buffer := io.BytesIO(), format=suffix, metadata=_NO_METADATA[suffix])
            files[suffix] = buffer.getvalue()
            figure.set_layout_engine(None)  # Laying out takes most of the time, and once is enough.
    return files


def inline_svg(draw: Draw, size_in: tuple[float, float] = (7.0, 3.6)) -> Markup:
    return inlined(drawn(draw, "svg", size_in=size_in)["svg"])


def inlined(svg: bytes) -> Markup:
    return Markup(svg[svg.index(b"<svg") :].decode())  # matplotlib has escaped all text.
