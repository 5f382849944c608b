"""Small line charts as SVG."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

WIDTH, HEIGHT = 640, 360
LEFT, RIGHT, TOP, BOTTOM = 60, 470, 40, 310
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00")


@dataclass(frozen=True)
class Curve:
    """A line, named in the legend unless the label is empty."""

    label: str
    points: Sequence[tuple[float, float]]
    colour: int
    dashed: bool = False


@dataclass(frozen=True)
class Axis:
    label: str
    ticks: Sequence[int]
    logarithmic: bool

    def place(self, value: float) -> float:
        scale = math.log if self.logarithmic else float
        low, high = scale(self.ticks[0]), scale(self.ticks[-1])
        return LEFT + (RIGHT - LEFT) * (scale(value) - low) / (high - low)


def text(x: float, y: float, words: str, anchor: str = "middle", colour: str = "#222") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{words}</text>'


def draw(
    path: Path, title: str, axis: Axis, curves: Sequence[Curve], is_logarithmic: bool = True
) -> None:
    """Writes the chart to `path`. `is_logarithmic` is about the vertical axis."""
    scale = math.log10 if is_logarithmic else float
    powers = [scale(y) for curve in curves for _, y in curve.points]
    low, high = math.floor(min(powers)), math.ceil(max(powers))

    def height(power: float) -> float:
        return BOTTOM - (BOTTOM - TOP) * (power - low) / (high - low)

    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" width="{WIDTH}"'
        ' font-family="sans-serif" font-size="12">',
        f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>',
        text(LEFT, 22, title, "start"),
        text((LEFT + RIGHT) / 2, BOTTOM + 38, axis.label),
    ]
    for power in range(low, high + 1, 1 + (high - low) // 9):
        y = height(power)
        parts.append(f'<path d="M{LEFT} {y:.0f}H{RIGHT}" stroke="#ddd"/>')
        parts.append(text(LEFT - 8, y + 4, f"1e{power}" if is_logarithmic else str(power), "end"))
    parts += [text(axis.place(tick), BOTTOM + 18, str(tick)) for tick in axis.ticks]
    for curve in curves:
        places = [(axis.place(x), height(scale(y))) for x, y in curve.points]
        line = " ".join(f"{x:.1f},{y:.1f}" for x, y in places)
        colour = COLOURS[curve.colour]
        style = 'stroke-dasharray="4 4"' if curve.dashed else 'stroke-width="2"'
        parts.append(f'<polyline points="{line}" fill="none" stroke="{colour}" {style}/>')
        if curve.label:
            y = TOP + 10 + 20 * curve.colour
            parts.append(f'<path d="M{RIGHT + 12} {y}h16" stroke="{colour}" {style}/>')
            parts.append(text(RIGHT + 34, y + 4, curve.label, "start"))
    path.write_text("\n".join([*parts, "</svg>\n"]), encoding="utf-8")
