"""Runs every shipped case, draws its picture for docs/gallery.md, and prints its time."""

from __future__ import annotations

import argparse
import io
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

from .cli import figures_of
from .launch import run
from .maps import phase_space
from .reader import Run

# The figure that tells most of each case; for the others, that is the final state.
PICTURES = {
    "energy": (
        "landau_linear",
        "landau_2d",
        "coulomb_damping",
        "benchmark/landau",
        "benchmark/weibel",
        "ion_acoustic",
        "paper/twostream",
        "hybrid_ion_sound",
    ),
    "phase_space_electron": ("landau_nonlinear", "twostream", "twostream_nonlinear", "bump_on_tail"),
    "sobol": ("landau_study",),
    "fields": ("weibel_2d", "orszag_tang", "cavity"),
    "diagnostics": ("driven_wave", "hydrogen_equilibration", "spitzer_conductivity"),
    "space_time": ("laser",),
    "wall_fluxes": ("target_heat_flux",),
}


def picture_of(name: str, result: Run) -> Figure:
    if name == "weibel":  # By its end, the beams have merged.
        return phase_space(result, "beams", result.series("beams")[5])
    wanted = next((figure for figure, names in PICTURES.items() if name in names), "profiles")
    return next(figure for drawn, figure in figures_of(result, None) if drawn == wanted and figure)


def save_small(figure: Figure, path: Path) -> None:
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png", dpi=min(90, 1100 / figure.get_figwidth()))
    Image.open(drawn).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        path, optimize=True
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="./skp gallery", description=__doc__)
    parser.add_argument("names", nargs="*", help="only these cases")
    parser.add_argument("--root", type=Path, default=Path(), help="the checkout")
    parser.add_argument("--threads", type=int)
    parser.add_argument("--redraw", action="store_true", help="take the results that are in out/gallery")
    options = parser.parse_args()
    cases, pictures = options.root / "cases", options.root / "docs" / "figures" / "gallery"
    pictures.mkdir(exist_ok=True)
    for name in options.names or sorted(str(path.relative_to(cases).with_suffix("")) for path in cases.rglob("*.toml")):
        folder = options.root / "out" / "gallery" / name.replace("/", "_")
        if not options.redraw:
            run(cases / f"{name}.toml", output=folder, threads=options.threads, overwrite=True, progress=False)
        result = Run(folder)
        save_small(picture_of(name, result), pictures / f"{folder.name}.png")
        print(f"{name:28}{result.report['timings']['total']:8.1f} s{result.report['samples']:6} samples", flush=True)


if __name__ == "__main__":
    main()
