"""Draw the manual's figures again: `python -m docs.pictures`, with the `export` extra installed."""

import asyncio
import contextlib
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from matplotlib import get_data_path
from matplotlib.figure import Figure
from PIL import Image, ImageDraw, ImageFont
from rich.cells import split_graphemes

import kuratui
from kuratui.charts.terminal.strokes import DOT_BITS
from kuratui.model.scheme import Scheme, weight_matrix
from tests.manual import WORKED_PAGES, follow, pictures_of
from tests.tui.driving import exploring, preset_of

DOCS = Path(__file__).resolve().parent
# The width and the height of a terminal's cell, in pixels.
CELL = 10, 20


def draw_phases(path: Path) -> None:
    cases = {
        "No coupling": {"k_over_kc": 0},
        "Uniform coupling, 1.2 $K_c$": {"k_over_kc": 1.2, "p": 0},
        "Proportional coupling, 1.2 $K_c$": {"k_over_kc": 1.2, "p": 1},
    }
    figure = Figure(figsize=(9, 3), layout="constrained")
    panels = figure.subplots(1, len(cases))
    for axes, (title, keys) in zip(panels, cases.items(), strict=True):
        run = kuratui.simulate(**keys)
        points = np.exp(1j * run.phases[-1])
        # Fast oscillators lie further out, as in the explorer, so that they hide no slow ones.
        shown = points * (1 + 0.07 * run.omega)
        axes.plot(*_plane(np.exp(2j * np.pi * np.linspace(0, 1))), color="0.8", zorder=0)
        dots = axes.scatter(*_plane(shown), c=run.omega, s=9, cmap="viridis", vmin=-2.5, vmax=2.5)
        axes.arrow(0, 0, *_plane(points.mean()), width=0.02, length_includes_head=True, color="k")
        axes.set_title(f"{title}\nr = {run.r[-1]:.2f}", fontsize=11)
        axes.set(xlim=(-1.3, 1.3), ylim=(-1.3, 1.3), aspect="equal")
        axes.set_axis_off()
    figure.colorbar(dots, ax=panels, label="natural frequency Ω/σ", shrink=0.8)
    figure.savefig(path)


def draw_weights(path: Path) -> None:
    schemes = {
        "p = 0": Scheme(p=0),
        "p = 1": Scheme(p=1),
        "p = 2": Scheme(p=2),
        "p = 1, ε = 0.7": Scheme(epsilon=0.7),
        "p = 1, keep = 0.2": Scheme(keep=0.2),
    }
    n = 24
    omega, error_omega = np.random.default_rng(0).normal(size=(2, n))
    figure = Figure(figsize=(10, 2.4), layout="constrained")
    panels = figure.subplots(1, len(schemes), sharey=True)
    for axes, (title, scheme) in zip(panels, schemes.items(), strict=True):
        weights = (n - 1) * weight_matrix(scheme, np.sort(omega), error_omega)
        image = axes.imshow(weights, cmap="Blues", vmin=0, vmax=5)
        axes.set_title(title, fontsize=11)
        axes.set_xticks([1, n - 2], ["slow", "fast"])
        axes.set_yticks([1, n - 2], ["slow", "fast"])
    figure.colorbar(image, ax=panels, label="$K_{ij}$ over uniform", shrink=0.75, extend="max")
    figure.savefig(path)


def export_presets(folder: Path) -> None:
    """The first preset is read from its page, so the two cannot drift apart."""
    page = (DOCS / "first-steps.md").read_text(encoding="utf-8")
    first = folder / "first.yaml"
    first.write_text(re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)[0], encoding="utf-8")
    for preset, name in ((first, "first-preset"), ("fig1", "fig1")):
        kuratui.run(preset, out=folder / name).export(DOCS / f"{name}.png")


def follow_worked_pages(folder: Path) -> None:
    def command(line: str) -> None:
        subprocess.run([sys.executable, "-m", "kuratui", *shlex.split(line)], check=True)

    with contextlib.chdir(folder):
        for page in WORKED_PAGES:
            list(follow(page, command))
            for name in pictures_of(page):
                shrink(Path(shutil.copy(name, DOCS)), 1000 if name == "connectome.png" else 560)


async def photograph_explorer(folder: Path) -> None:
    """By the keys that a user would press."""
    async with exploring(preset_of(folder, k_over_kc=1.09), size=(160, 42)) as ui:
        await ui.play()
        await ui.press("8", "v")
        await ui.until(lambda: ui.snapshot.map and ui.snapshot.map.finished >= 3)
        await ui.sees("3/20")
        draw_screen(ui.app.screen._compositor.render_strips(), DOCS / "explorer.png")

    loads = {"Dam": 420, "Coast": 150, "Mill": -90, "Port": -140, "Town": -180, "Mine": -60}
    loads |= {"Farm": -40, "Hill": -60}
    lines = "Dam,Town,600 Dam,Mill,220 Dam,Hill,150 Mill,Town,300 Town,Port,350 Port,Coast,400 "
    lines += "Coast,Farm,200 Farm,Mine,150 Mine,Hill,180 Mine,Town,160"
    rows = [f"{name},{load}" for name, load in loads.items()]
    (folder / "buses.csv").write_text("\n".join(["bus,power (MW)", *rows]))
    (folder / "lines.csv").write_text("\n".join(["source,target,weight (MW)", *lines.split()]))
    keys = {"frequencies": "buses.csv", "network": "lines.csv", "gain": 1, "start": "locked"}
    async with exploring(preset_of(folder, **keys, inertia=0.02), size=(100, 30)) as ui:
        await ui.press("g")
        await ui.play(0.25)
        await ui.press("x")
        await ui.play(0.5)
        draw_screen(ui.app.screen._compositor.render_strips(), DOCS / "links.png")


def draw_screen(strips: list, path: Path) -> None:
    (width, height), fonts = CELL, Path(get_data_path()) / "fonts" / "ttf"
    faces = [
        ImageFont.truetype(fonts / f"DejaVuSansMono{face}.ttf", 16.6) for face in ("", "-Bold")
    ]
    image = Image.new("RGB", (strips[0].cell_length * width, len(strips) * height))
    draw = ImageDraw.Draw(image)
    for row, strip in enumerate(strips):
        x, y = 0, row * height
        for text, style, _ in strip:
            colors = [
                tuple(color.get_truecolor()) for color in (style.color, style.bgcolor) if color
            ]
            ink, ground = (colors[-1], colors[0]) if style.reverse else (colors[0], colors[-1])
            for start, end, _ in split_graphemes(text)[0]:
                glyph, right, bottom = text[start:end], x + width - 1, y + height - 1
                draw.rectangle([x, y, right, bottom], ground)
                if "⠀" <= glyph <= "⣿":
                    for up, side in np.argwhere(DOT_BITS & ord(glyph)):
                        left, top = x + 1 + side * width // 2, y + 1 + (3 - up) * height // 4
                        draw.rectangle([left, top, left + 2, top + 2], ink)
                elif glyph == "▀":
                    draw.rectangle([x, y, right, y + height // 2 - 1], ink)
                elif "▁" <= glyph <= "█":
                    eighths = ord(glyph) - ord("▀")
                    draw.rectangle([x, bottom + 1 - height * eighths // 8, right, bottom], ink)
                else:
                    draw.text((x, y), glyph, ink, faces[bool(style.bold)])
                x += width
    image.quantize(method=Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def shrink(path: Path, pixels: int) -> None:
    image = Image.open(path).convert("RGB")
    image.thumbnail((pixels, pixels))
    image.quantize(method=Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def _plane(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return z.real, z.imag


if __name__ == "__main__":
    draw_phases(DOCS / "phases.png")
    draw_weights(DOCS / "weights.png")
    with tempfile.TemporaryDirectory() as scratch:
        export_presets(Path(scratch))
        with contextlib.chdir(scratch):
            asyncio.run(photograph_explorer(Path(scratch)))
        follow_worked_pages(Path(scratch))
    shrink(DOCS / "first-preset.png", 560)
    shrink(DOCS / "fig1.png", 1000)
