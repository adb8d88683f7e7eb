"""The one look of all figures. They keep a white ground, so that they read in any theme."""

from typing import Any

from cycler import cycler

# Okabe and Ito's colours, which stay apart under colour blindness.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#777777"
INK = "#222222"

FIGSIZE = (7.2, 3.8)
CSS_PIXELS_PER_INCH = 100
DPI = 150

STYLE: dict[Any, Any] = {
    "figure.facecolor": "white",
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, RED, PURPLE, SKY]),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 8),
    # A fixed place for the title spares every redraw the search for a free one.
    "axes.titley": 1.0,
    "svg.hashsalt": "adjustlib",  # the same page for the same result
    "lines.linewidth": 1.6,
    "legend.fontsize": 9,
    "legend.edgecolor": "none",
    "legend.framealpha": 0.85,
}
