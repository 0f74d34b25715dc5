"""A sketch as DOT with every position pinned, and DOT as a picture."""

import math
import os
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import pairwise

from rbd.errors import UnsupportedError
from rbd.render.diagram.sketch import LARGE, Point, Role, Shape, Sketch, Text, Wire

INK, FAINT_INK, ACCENT = "#1b1f24", "#3d444d", "#0b5cad"
_DARKEST = (247, 174, 110)  # Black type stays legible on it, in greyscale too.
_SITE = "#e4e9ef"
_FONTS = "Helvetica,Arial,sans-serif"
_ARROW = 6  # The length of an arrowhead

_LOOKS: dict[Role, dict[str, str]] = {
    "random": {},
    "belief": {"style": "filled,rounded"},
    "hybrid": {},
    "inlay": {"style": "rounded", "penwidth": "0.7"},
    "folded": {"shape": "box3d"},
    "demand": {"shape": "cds"},
    "vote": {"shape": "ellipse"},
    "switch": {"shape": "ellipse"},
    "operator": {"shape": "ellipse"},
    "terminal": {"shape": "ellipse"},
    "joint": {"shape": "ellipse", "fillcolor": INK, "penwidth": "0.5"},
    "shared": {"shape": "diamond", "fillcolor": INK, "penwidth": "0.5"},
    "swatch": {"penwidth": "0.5"},
    "frame": {"style": "dashed", "color": FAINT_INK, "penwidth": "0.7"},
    "standby": {"fillcolor": "#f3f5f7", "color": FAINT_INK, "penwidth": "0.7"},
    "protection": {"color": FAINT_INK, "penwidth": "0.7"},
    "lifeless": {"style": "filled,dotted", "penwidth": "1.2"},
    "safety": {"fillcolor": "#f3f5f7", "color": FAINT_INK, "penwidth": "0.7"},
    "network": {"color": FAINT_INK, "penwidth": "0.7"},
    "site": {"shape": "ellipse", "fillcolor": _SITE},
    "station": {"fillcolor": _SITE},
}
_BEHIND = ("frame", "standby", "protection", "safety", "network", "station")
_LOCK = threading.Lock()  # Graphviz keeps its state in globals.


def to_dot(sketch: Sketch) -> str:
    """DOT that any Graphviz draws as it stands: `nop2` is the layout that moves nothing."""
    import graphviz

    dot = graphviz.Digraph("rbd")
    dot.attr("graph", charset="utf-8", layout="nop2", outputorder="nodesfirst")
    dot.attr("graph", bb=f"0,0,{sketch.width:.0f},{sketch.height:.0f}", margin="0", pad="0.12")
    dot.attr("node", shape="box", fixedsize="shape", label="", margin="0", style="filled")
    dot.attr("node", color=INK, fillcolor="white", fontname=_FONTS)
    dot.attr("edge", color=INK, arrowsize=str(_ARROW / 10))
    middle = sketch.width / 2, sketch.top + sketch.height / 2
    dot.node("sheet", style="invis", **_placed(middle, sketch.width, sketch.height))
    for i, shape in enumerate(sorted(sketch.shapes, key=lambda shape: shape.role not in _BEHIND)):
        dot.node(f"{shape.role}{i}", **_shape(shape))
    dot.attr("node", shape="none", style="")
    for i, text in enumerate(sketch.texts):
        # Graphviz reads both backslash escapes and entities in a label.
        words = text.words.replace("\\", "\\\\").replace("&", "&amp;") + "\\l" * text.flush_left
        dot.node(f"text{i}", graphviz.nohtml(words), **_text(text))
    for wire in sketch.wires:
        dot.edge("sheet", "sheet", **_wire(wire))
    return str(dot.source)


def _shape(shape: Shape) -> dict[str, str]:
    look = {"class": shape.role, **_LOOKS[shape.role]}
    if shape.shade:
        channels = (round(255 + shape.shade * (channel - 255)) for channel in _DARKEST)
        look["fillcolor"] = "#" + bytes(channels).hex()
    if shape.is_terminal:
        look |= {"class": f"{shape.role} needed", "fillcolor": "white", "penwidth": "1.8"}
    if shape.highlighted:
        look |= {"class": f"{shape.role} highlighted", "color": ACCENT, "penwidth": "3"}
    return look | _placed((shape.x, shape.y), shape.width, shape.height)


def _text(text: Text) -> dict[str, str]:
    width = text.width + 0.2 * text.size * len(text.words) * text.flush_left
    centre = text.x + text.flush_left * width / 2, text.y
    colour = INK if text.size >= LARGE else FAINT_INK
    return {
        "fontsize": f"{text.size:g}",
        "fontcolor": colour,
        **_placed(centre, width, text.height),
    }


def _wire(wire: Wire) -> dict[str, str]:
    points, tip = list(wire.points), ""
    if wire.arrow:
        (x0, y0), (x1, y1) = points[-2:]
        back = (_ARROW + 1) / math.hypot(x1 - x0, y1 - y0)
        points[-1], tip = (x1 + back * (x0 - x1), y1 + back * (y0 - y1)), f"e,{_at((x1, y1))} "
    # Graphviz takes cubic curves, which are straight when the handles lie on the ends.
    curve = [points[0], *(point for a, b in pairwise(points) for point in (a, b, b))]
    style = {"style": "dashed"} if wire.dashed else {}
    if wire.highlighted:
        style |= {"color": ACCENT, "penwidth": "2.2"}
    return {"pos": tip + " ".join(map(_at, curve)), **style}


def _placed(centre: Point, width: float, height: float) -> dict[str, str]:
    return {"pos": _at(centre), "width": f"{width / 72:.4f}", "height": f"{height / 72:.4f}"}


def _at(point: Point) -> str:
    return f"{round(point[0], 2) + 0:.10g},{0 - round(point[1], 2):.10g}"


def render(source: str, form: str) -> bytes:
    """DOT as "svg", "png" or "pdf", by the Graphviz that comes with pygraphviz."""
    import pygraphviz

    if sys.platform == "darwin" and form != "svg":
        # There Quartz draws in place of Cairo and Pango, and it takes one font, not a list.
        source = source.replace(f'fontname="{_FONTS}"', "fontname=Helvetica", 1)
    with _LOCK, _quiet():
        graph = pygraphviz.AGraph(string=source)
        if form == "png":
            *_, width, height = (float(x) / 72 + 1 for x in graph.graph_attr["bb"].split(","))
            # Sharp enough to print, but within what Cairo can hold.
            dpi = min(200, 30_000 / max(width, height), math.sqrt(40e6 / (width * height)))
            graph.graph_attr["dpi"] = f"{dpi:.3f}"
        graph.has_layout = True  # Naming the layout instead would print a warning on large figures.
        try:
            picture: bytes = graph.draw(format=form)
        except (ValueError, OSError):
            picture = b""
        finally:
            graph.close()
    if not picture:
        raise UnsupportedError(
            f"The Graphviz of this pygraphviz could not draw the figure as {form.upper()}. "
            "Try another format, or write a .dot file and draw that with your own Graphviz."
        )
    return _tidied(picture) if form == "svg" else picture


def _tidied(svg: bytes) -> bytes:
    """Drop the nodes' ids, which would show as tooltips and clash between figures on a page."""
    svg = re.sub(rb"(?s)<!--.*?-->\n|<title>.*?</title>\n|<!DOCTYPE.*?>\n", b"", svg)
    return re.sub(rb'<g id="\w+"', b"<g", svg)


@contextmanager
def _quiet() -> Iterator[None]:
    """Silence the bundled fontconfig, which complains about the system's newer settings."""
    with ExitStack() as undo:
        with suppress(OSError):  # A windowed program may have no stderr.
            saved = os.dup(2)
            undo.callback(os.close, saved)
            undo.callback(os.dup2, saved, 2)
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), 2)
        yield
