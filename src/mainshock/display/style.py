"""What the figures share."""

import html
from collections.abc import Sequence
from typing import Any

Figure = dict[str, Any]

INK = "#1c2733"
BLUE = "#0072b2"
GREY = "#b9c1c9"
# Okabe and Ito's, which colour-blind readers can tell apart.
LINES = (BLUE, "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", INK)
# Light to dark, so that the order survives colour blindness and black-and-white printing.
RAMP = ("#f0c75e", "#f08f3c", "#d1484f", "#8a226a", "#2d0b53")


def plain(text: object) -> str:
    return html.escape(str(text), quote=False)  # Plotly reads tags


def colour_scale(colours: Sequence[str]) -> list[list[float | str]]:
    return [[place / (len(colours) - 1), colour] for place, colour in enumerate(colours)]


def layout(x_title: str, y_title: str) -> dict[str, Any]:
    axis = {"gridcolor": "#edf0f3", "zeroline": False, "automargin": True, "linecolor": GREY}
    return {
        "font": {"family": "system-ui, 'Segoe UI', sans-serif", "color": INK, "size": 13},
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "plot_bgcolor": "white",
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "bordercolor": GREY, "font": {"color": INK}},
        "showlegend": True,
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
        "xaxis": axis | {"title": {"text": x_title}},
        "yaxis": axis | {"title": {"text": y_title}},
    }
