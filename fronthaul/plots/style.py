"""The look that all pictures share: a colour per quantization, a line style per detection."""

from os import PathLike
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fronthaul.contract.records import describe
from fronthaul.contract.tables import printable
from fronthaul.errors import InputError

MBPS = 1e6
FORMATS = (".png", ".svg", ".pdf")
# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, PURPLE, SKY, GREY = "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#666666"
RED = "#D55E00"
COLOURS = {"avq": ORANGE, "rvq": BLUE, "wz": GREEN, "dsc": PURPLE}
# Each is thinner than the one drawn before it, so that curves which coincide all stay in sight.
_WIDTHS = {"avq": 3.2, "rvq": 2.2, "wz": 1.4, "dsc": 0.8}
_VARIANTS = {
    "ideal": ("Ideal quantizers", SKY),
    "plan": ("Our plan", BLUE),
    "no_transforms": ("Our widths, no transforms", ORANGE),
    "fixed_9_bits": ("9 bits on every antenna", GREY),
    "eigenbeams_9_bits": ("Eigenbeams at 9 bits", GREEN),
    "best_antennas_9_bits": ("Best antennas at 9 bits", PURPLE),
}


def label(scheme: str, variant: str | None = None) -> str:
    name = scheme.upper().replace("-", ", ")
    if variant:
        return f"{_VARIANTS[variant][0]}\n({name})"
    return f"{name} (as published)" if scheme.startswith("dsc") else name


def colour(scheme: str, variant: str | None = None) -> str:
    return _VARIANTS[variant][1] if variant else COLOURS.get(scheme.partition("-")[0], GREY)


def line(scheme: str) -> dict[str, Any]:
    width = _WIDTHS.get(scheme.partition("-")[0], 1.5)
    dashes = (0, (6 / width, 3 / width)) if scheme.endswith("mmse") else "-"
    return {"color": colour(scheme), "linestyle": dashes, "linewidth": width, "label": label(scheme)}


def new_figure(title: str | None, width: float = 8.0, height: float = 4.6) -> Figure:
    figure = Figure(figsize=(width, height), dpi=120, layout="constrained")
    if title:
        # Matplotlib's warning about a missing glyph would pass a control character on to the terminal.
        figure.suptitle("\n".join(map(printable, title.split("\n"))), parse_math=False)
    return figure


def finish(axes: Axes, x: str, y: str) -> None:
    axes.set(xlabel=x, ylabel=y, axisbelow=True)
    axes.grid(color="#e6e6e6")
    axes.spines[["top", "right"]].set_visible(False)


def legend_beside(axes: Axes) -> None:
    axes.legend(loc="upper left", bbox_to_anchor=(1.04, 1), frameon=False, fontsize="small", handlelength=3)


def save(figure: Figure, path: str | PathLike[str] | None) -> Figure:
    if path is not None:
        if Path(path).suffix.lower() not in FORMATS:
            raise InputError("path", describe(Path(path).name), f"a name that ends in {', '.join(FORMATS)}")
        figure.savefig(Path(path))
    return figure
