"""The cells of the atlas. Each is a family, a size and a noise level."""

from __future__ import annotations

import gzip
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import scipy.sparse
import stim
from bicycle import logicals
from workloads import (
    Checks,
    bicycle_memory,
    bit_flips,
    hypergraph_product,
    regular_code,
    stim_memory,
)

from .families import codes, folded, logic, noise

#: Of a cell from the user's file. The time limit usually ends it sooner.
OWN_SHOTS, OWN_SECONDS = 10_000_000, 20.0
PLANTED_SHOTS = 10_000


@dataclass(frozen=True)
class Cell:
    name: str
    #: A circuit's errors are decomposed where they can be, unless it `is_raw`.
    source: Callable[[], stim.Circuit | stim.DetectorErrorModel]
    shots: int
    is_raw: bool = False
    is_planted: bool = False
    #: Ends the shots of a build that is far slower than they were counted for.
    seconds: float = 60.0

    @property
    def family(self) -> str:
        return self.name.partition("/")[0]

    def dem(self) -> stim.DetectorErrorModel:
        source = self.source()
        if isinstance(source, stim.DetectorErrorModel):
            return source
        model = partial(source.detector_error_model, approximate_disjoint_errors=True)
        try:
            return model(decompose_errors=not self.is_raw)
        except ValueError:
            return model()

    def halves(self) -> Cell:
        return replace(self, name=f"{self.name}/halves", shots=PLANTED_SHOTS, is_planted=True)


def _read(path: Path) -> stim.Circuit | stim.DetectorErrorModel:
    content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    kind = stim.Circuit if ".stim" in path.suffixes else stim.DetectorErrorModel
    return kind(content.decode("utf-8-sig"))


def of_file(path: Path) -> Cell:
    """A circuit if its name has `.stim`, and otherwise a model. It may be gzipped."""
    return Cell(f"own/{path}", partial(_read, path), OWN_SHOTS, seconds=OWN_SECONDS)


def _surface(layout: str, basis: str, model: str, d: int, p: float, rounds: int) -> stim.Circuit:
    task = f"surface_code:{layout}_memory_{basis}"
    if model == "uniform":
        return stim_memory(task, d, p, rounds)
    models = {"si1000": noise.si1000, "biased": noise.biased}
    return noise.with_noise(stim_memory(task, d, 0, rounds), models[model](p))


def _memory(
    layout: str, basis: str, model: str, d: int, p: float, shots: int, rounds: int | None = None
) -> Cell:
    name = f"{layout}/{basis}-{model}-d{d}-{p}"
    if rounds:
        name = f"long/{layout}-{basis}-{model}-d{d}-r{rounds}-{p}"
    return Cell(name, partial(_surface, layout, basis, model, d, p, rounds or d), shots)


def _surface_cells() -> Iterator[Cell]:
    for row in (
        ("rotated", "z", "uniform", 3, 0.001, 2_000_000),
        ("rotated", "z", "uniform", 5, 0.002, 1_500_000),
        ("rotated", "z", "uniform", 7, 0.002, 1_500_000),
        ("rotated", "z", "uniform", 9, 0.002, 3_000_000),
        ("rotated", "z", "uniform", 13, 0.001, 200_000),
        ("rotated", "z", "uniform", 13, 0.006, 10_000),
        ("rotated", "x", "uniform", 7, 0.001, 3_000_000),
        ("rotated", "x", "uniform", 7, 0.007, 50_000),
        ("rotated", "x", "uniform", 11, 0.003, 150_000),
        ("rotated", "z", "si1000", 5, 0.0005, 3_000_000),
        ("rotated", "z", "si1000", 9, 0.002, 200_000),
        ("rotated", "x", "si1000", 7, 0.001, 1_500_000),
        ("rotated", "x", "si1000", 7, 0.004, 60_000),
        ("rotated", "x", "biased", 5, 0.001, 1_500_000),
        ("rotated", "x", "biased", 9, 0.003, 100_000),
        ("rotated", "z", "biased", 5, 0.02, 500_000),
        ("unrotated", "z", "uniform", 5, 0.002, 1_000_000),
        ("unrotated", "z", "uniform", 7, 0.003, 400_000),
        ("unrotated", "x", "uniform", 9, 0.006, 20_000),
        ("unrotated", "x", "si1000", 5, 0.001, 1_000_000),
        ("unrotated", "z", "si1000", 7, 0.003, 60_000),
        ("unrotated", "x", "biased", 7, 0.002, 250_000),
        ("unrotated", "z", "biased", 3, 0.004, 1_000_000),
    ):
        yield _memory(*row)
    yield _memory("rotated", "z", "uniform", 9, 0.0001, 0).halves()
    yield _memory("rotated", "x", "si1000", 7, 0.001, 0).halves()
    yield _memory("rotated", "x", "biased", 9, 0.001, 0).halves()
    yield _memory("unrotated", "z", "uniform", 7, 0.001, 0).halves()


def _long_cells() -> Iterator[Cell]:
    yield _memory("rotated", "z", "uniform", 5, 0.001, 60_000, 200)
    yield _memory("rotated", "z", "uniform", 9, 0.003, 15_000, 100)
    yield _memory("rotated", "x", "si1000", 7, 0.002, 15_000, 100)
    yield _memory("rotated", "z", "uniform", 7, 0.001, 100_000, 100)
    yield _memory("rotated", "x", "uniform", 13, 0.002, 5_000, 100)
    yield _memory("rotated", "z", "uniform", 9, 0.0005, 0, 70).halves()
    model = partial(bicycle_memory, 6, 0.003, rounds=60, both_bases=True)
    yield Cell("long/bicycle-72-r60-0.003", model, 2_500)


def _flipped(
    checks: Callable[..., Checks], size: tuple[int, ...], p: float
) -> stim.DetectorErrorModel:
    return bit_flips(checks(*size), p)


def _mostly_y(distance: int, p: float, others: float) -> stim.DetectorErrorModel:
    """A planar code, in which X and Z errors each have the probability `others`."""
    hx, hz = codes.planar(distance)
    lines = []
    for x_checks, z_checks, flips in zip(hz.T, hx.T, logicals(hx, hz)[0], strict=True):
        x = [f"D{check}" for check in np.flatnonzero(x_checks)] + ["L0"] * int(flips)
        z = [f"D{len(hz) + check}" for check in np.flatnonzero(z_checks)]
        for prior, targets in ((others, x), (others, z), (p, x + z)):
            lines += [f"error({prior}) {' '.join(targets)}"] * (prior > 0)
    return stim.DetectorErrorModel("\n".join(lines))


def _regular_product() -> Checks:
    return hypergraph_product(regular_code())


def _code_cells() -> Iterator[Cell]:
    def cell(name: str, checks: Callable[..., Checks], p: float, shots: int, *size: int) -> Cell:
        return Cell(f"{name}-{p}", partial(_flipped, checks, size, p), shots)

    for length, p in ((9, 0.05), (21, 0.2), (101, 0.35)):
        yield cell(f"repetition/n{length}", codes.repetition, p, 300_000, length)
    for length, p in ((21, 0.01), (51, 0.001), (101, 0.1)):
        yield cell(f"repetition/n{length}", codes.repetition, p, 0, length).halves()
    for d, p, shots in ((7, 0.01, 3_000_000), (13, 0.05, 500_000), (17, 0.095, 30_000)):
        yield cell(f"planar/d{d}", codes.planar, p, shots, d)
    yield cell("planar/d13", codes.planar, 0.02, 0, 13).halves()
    for others in (0, 0.001):
        yield Cell(f"planar/y-d7-0.2-{others}", partial(_mostly_y, 7, 0.2, others), 10_000)
    for d, p, shots in ((6, 0.01, 3_000_000), (12, 0.05, 500_000), (16, 0.09, 30_000)):
        yield cell(f"toric/d{d}", codes.toric, p, shots, d)
    yield cell("toric/d11", codes.toric, 0.005, 0, 11).halves()
    yield cell("toric/d13", codes.toric, 0.03, 0, 13).halves()
    for d, p, shots in ((7, 0.01, 3_000_000), (11, 0.04, 300_000), (15, 0.08, 30_000)):
        yield cell(f"colour/d{d}", codes.colour, p, shots, d)
    yield cell("colour/d9", codes.colour, 0.01, 0, 9).halves()
    for p, shots in ((0.01, 1_000_000), (0.05, 50_000)):
        yield cell("product/regular-400", _regular_product, p, shots)
    yield cell("product/hamming-58", codes.hamming_product, 0.005, 1_000_000, 3)
    yield cell("product/hamming-241", codes.hamming_product, 0.01, 100_000, 4)
    yield cell("heavy/bicycle-130", codes.heavy_bicycle, 0.02, 100_000, 65, 3)
    yield cell("heavy/bicycle-250", codes.heavy_bicycle, 0.02, 40_000, 125, 4)
    yield cell("heavy/bicycle-250", codes.heavy_bicycle, 0.04, 5_000, 125, 4)
    yield cell("heavy/toric4d-486", codes.toric_4d, 0.03, 100_000, 3)
    yield cell("heavy/toric4d-1536", codes.toric_4d, 0.07, 10_000, 4)


def _gate(circuit: Callable[[], stim.Circuit], model: noise.Noise) -> stim.Circuit:
    return noise.with_noise(circuit(), model)


def _is_on_the_left(place: list[float]) -> bool:
    return place[0] < 4


def _erased(d: int, p: float, erasure: float, is_local: bool) -> stim.Circuit:
    circuit = stim_memory("surface_code:rotated_memory_z", d, p)
    if is_local:
        return noise.with_erasure(circuit, erasure, _is_on_the_left)
    return noise.with_erasure(circuit, erasure)


def _circuit_cells() -> Iterator[Cell]:
    for d, p, shots in ((7, 0.01, 1_500_000), (15, 0.04, 150_000)):
        source = partial(stim_memory, "repetition_code:memory", d, p)
        yield Cell(f"repetition/circuit-d{d}-{p}", source, shots)
    source = partial(stim_memory, "repetition_code:memory", 15, 0.01)
    yield Cell("repetition/circuit-d15-0.01", source, 0).halves()
    for d, p, shots in ((5, 0.0005, 500_000), (7, 0.002, 20_000)):
        source = partial(stim_memory, "color_code:memory_xyz", d, p)
        yield Cell(f"colour/circuit-d{d}-{p}", source, shots, is_raw=True)
    for width, p, shots in ((6, 0.002, 200_000), (6, 0.004, 20_000), (12, 0.005, 2_000)):
        model = partial(bicycle_memory, width, p, both_bases=True)
        yield Cell(f"bicycle/{12 * width}-{p}", model, shots)
    yield Cell("bicycle/144-one-basis-0.004", partial(bicycle_memory, 12, 0.004), 10_000)
    for d, p, shots in ((3, 0.001, 500_000), (5, 0.001, 300_000), (7, 0.005, 8_000)):
        source = partial(_gate, partial(logic.transversal_cnots, d, d), noise.uniform(p))
        yield Cell(f"transversal/d{d}-{p}", source, shots, is_raw=True)
    for d, p, shots in ((3, 0.0005, 1_000_000), (5, 0.002, 300_000), (7, 0.006, 15_000)):
        source = partial(_gate, partial(logic.lattice_surgery, d), noise.uniform(p))
        yield Cell(f"surgery/d{d}-{p}", source, shots)
    source = partial(_gate, partial(logic.lattice_surgery, 7), noise.si1000(0.001))
    yield Cell("surgery/si1000-d7-0.001", source, 0).halves()
    for d, p, erasure, shots in ((5, 0.001, 0.02, 500_000), (9, 0.003, 0.08, 50_000)):
        yield Cell(f"erasure/d{d}-{p}-{erasure}", partial(_erased, d, p, erasure, False), shots)
    yield Cell("erasure/local-d9-0.002-0.1", partial(_erased, 9, 0.002, 0.1, True), 200_000)


def _one_graph_cells() -> Iterator[Cell]:
    for d, p, shots in ((5, 0.002, 300_000), (7, 0.004, 30_000), (11, 0.001, 50_000)):
        source = partial(_gate, partial(folded.s_gates, d, d), noise.uniform(p))
        yield Cell(f"s-gate/d{d}-{p}", source, shots, is_raw=d == 5)
    source = partial(_gate, partial(folded.s_gates, 7, 7), noise.si1000(0.001))
    yield Cell("s-gate/si1000-d7-0.001", source, 0).halves()
    source = partial(_gate, partial(folded.s_gates, 5, 100), noise.uniform(0.002))
    yield Cell("long/s-gate-d5-r100-0.002", source, 10_000)
    for d, p, shots in ((3, 0.0003, 30_000), (5, 0.001, 3_000)):
        source = partial(_gate, partial(folded.distillation, d), noise.uniform(p))
        yield Cell(f"distillation/d{d}-{p}", source, shots)
    for yokes, d, patches, p, shots in (
        ("Y", 3, 6, 0.001, 100_000),
        ("Y", 5, 4, 0.003, 10_000),
        ("XZ", 5, 6, 0.003, 8_000),
    ):
        memory = partial(logic.yoked_memory, d, patches, 4 * d, yokes)
        name = f"yoked/{yokes.lower()}-{patches}-d{d}-{p}"
        yield Cell(name, partial(_gate, memory, noise.uniform(p)), shots)


def _code_in_files(stem: Path, p: float) -> stim.DetectorErrorModel:
    hx, hz = (scipy.sparse.load_npz(f"{stem}_h{own}.npz").toarray() for own in "xz")
    return bit_flips((hx.astype(np.uint8), hz.astype(np.uint8)), p)


def outside(data: Path) -> list[Cell]:
    """Those of other projects' codes and circuits whose files are in `data`."""
    cells = []
    for name, p, shots in (
        ("bicycle_390_68", 0.03, 8_000),
        ("tanner_432_20", 0.045, 40_000),
        ("kasai_1152_580", 0.02, 10_000),
    ):
        if (data / "codes" / f"{name}_hx.npz").exists():
            source = partial(_code_in_files, data / "codes" / name, p)
            cells.append(Cell(f"heavy/{name}-{p}", source, shots))
    for family, name, shots, is_planted_too in (
        ("bicycle", "gross_0.004", 6_000, False),
        ("bicycle", "si1000_bb72_0.001", 400_000, False),
        ("bicycle", "si1000_bb72_0.002", 50_000, False),
        ("colour", "si1000_colour5_0.0005", 2_000_000, True),
        ("colour", "si1000_colour7_0.001", 200_000, True),
        ("colour", "si1000_colour9_0.002", 6_000, False),
        ("rotated", "si1000_surface7_0.001", 1_500_000, True),
        ("rotated", "si1000_surface11_0.002", 100_000, False),
        ("transversal", "si1000_cx3_0.001", 200_000, False),
        ("surgery", "tqec_cnot13", 2_000, False),
        ("other", "honeycomb", 20_000, False),
        ("other", "cultivation_d3_d7", 30_000, False),
    ):
        if (path := data / "circuits" / f"{name}.stim").exists():
            is_raw = family in ("bicycle", "colour", "transversal")
            cell = Cell(f"{family}/{name}", partial(_read, path), shots, is_raw)
            cells += [cell, cell.halves()] if is_planted_too else [cell]
    return cells


def generated() -> list[Cell]:
    return [
        *_surface_cells(),
        *_long_cells(),
        *_code_cells(),
        *_circuit_cells(),
        *_one_graph_cells(),
    ]
