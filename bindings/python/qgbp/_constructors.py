"""The ways to build a decoder, and to build it again from a pickle."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Csr, to_csr, to_operators
from ._check_matrix import matrix_source
from ._options import model_text, option_pairs, whole_number

if TYPE_CHECKING:
    from typing_extensions import Self


def _recipe_options(preset: str | None, options: dict[str, Any]) -> dict[str, Any]:
    """Names the presets' edition, so that a pickle gives the same decoder in later releases."""
    edition = options.get("edition")
    return {"preset": preset, **options, "edition": _native.EDITION if edition is None else edition}


def _gauge_generators(gauge: Any) -> Csr | str | None:
    """None for a code that has none."""
    generators = "" if gauge is None else to_operators(gauge, "gauge")
    return None if generators == "" else generators


class Constructors:
    """The base of `Decoder`."""

    def __init__(self, source: Any = None, *arguments: Any, **keywords: Any) -> None:
        if isinstance(source, tuple) and source and isinstance(source[0], str):
            self._compile(source, *arguments, **keywords)
            return
        source = keywords.pop("graph", None) if source is None else source
        is_model = isinstance(source, str | bytes | os.PathLike) or hasattr(source, "num_detectors")
        base: Any = Constructors
        build = base.from_detector_error_model if is_model else base.from_check_matrix
        sources = () if source is None else (source,)
        vars(self).update(vars(build(*sources, *arguments, **keywords)))

    def _compile(self, source: tuple[Any, ...], options: dict[str, Any]) -> None:
        """From what a pickle holds: a method of the native problem, its arguments, and options."""
        # Pickles that name no edition were written by the first release.
        self._recipe = (source, {"edition": 1, **options})
        options = dict(self._recipe[1])
        threads = whole_number("threads", options.get("threads") or 0)
        #: The user's weight of one nat.
        self._weight_unit: float = options.pop("_weight_unit", 1.0)
        #: The errors whose weights no prior can hold, and what their priors leave out.
        self._weight_excess: dict[int, float] = options.pop("_weight_excess", {})
        self._repetitions: int = options.pop("_repetitions", 1)
        #: The one that it was built from, whose errors Stim can decompose. A pickle has none.
        self._circuit: Any = None
        self._problem: _native.Problem = getattr(_native.Problem, source[0])(*source[1:])
        self._compiled = _native.Decoder(self._problem, option_pairs(options), threads)
        sizes = self._problem.sizes()
        self._checks: int = sizes[0]
        self._errors: int = sizes[1]
        self._observables: int = sizes[2]

    def _with_preset(self, preset: str) -> Self:
        return type(self)(self._recipe[0], {**self._recipe[1], "preset": preset})

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._recipe

    @classmethod
    def from_detector_error_model(
        cls, dem: Any = None, preset: str | None = None, **options: Any
    ) -> Self:
        """From a `stim.DetectorErrorModel`, its text, or its path."""
        dem = options.pop("model", None) if dem is None else dem
        if dem is None:
            raise TypeError("expected a detector error model")
        decoder = cls(("from_dem", model_text(dem)), _recipe_options(preset, options))
        decoder._circuit = dem.copy() if hasattr(dem, "detector_error_model") else None
        return decoder

    @classmethod
    def from_detector_error_model_file(
        cls, dem_path: str | os.PathLike[str], preset: str | None = None, **options: Any
    ) -> Self:
        """From the path of a model."""
        return cls.from_detector_error_model(Path(dem_path), preset, **options)

    @classmethod
    def from_stim_circuit(cls, circuit: Any, preset: str | None = None, **options: Any) -> Self:
        """From a `stim.Circuit`, whose errors need not decompose."""
        return cls.from_detector_error_model(circuit, preset, **options)

    @classmethod
    def from_stim_circuit_file(
        cls, stim_circuit_path: str | os.PathLike[str], preset: str | None = None, **options: Any
    ) -> Self:
        """From the path of a circuit. Needs Stim."""
        import stim

        return cls.from_stim_circuit(
            stim.Circuit.from_file(os.fspath(stim_circuit_path)), preset, **options
        )

    @classmethod
    def from_check_matrix(
        cls,
        H: Any = None,
        priors: ArrayLike | None = None,
        observables: Any = None,
        preset: str | None = None,
        **options: Any,
    ) -> Self:
        """From dense or sparse matrices, and one probability or one for each column.

        `weights`, each ln((1 - p) / p), may take the place of `priors`. With neither, all are 1.
        The other keywords of PyMatching's `from_check_matrix` and ldpc's error rates work too.
        """
        options.update(H=H, priors=priors, observables=observables)
        return cls(matrix_source(options), _recipe_options(preset, options))

    @classmethod
    def from_css(
        cls,
        hx: Any,
        hz: Any,
        noise: str,
        preset: str | None = None,
        *,
        gauge: Any = None,
        **options: Any,
    ) -> Self:
        """From a CSS code and noise such as "depolarizing:0.05".

        A syndrome has the rows of hx and then those of hz. A correction has n X bits and then
        n Z bits. The observables are the code's 2k logical operators: see `observables_matrix`.
        A subsystem code's `gauge` generators are given as in `from_stabilizers`.
        """
        generators = _gauge_generators(gauge)
        source = ("from_css", to_csr(hx, "hx"), to_csr(hz, "hz"), noise, generators)
        return cls(source, _recipe_options(preset, options))

    @classmethod
    def from_stabilizers(
        cls,
        stabilizers: Any,
        noise: str,
        preset: str | None = None,
        *,
        gauge: Any = None,
        **options: Any,
    ) -> Self:
        """As `from_css`, from Pauli strings such as "XZZXI", or from rows [X|Z]."""
        generators = _gauge_generators(gauge)
        source = ("from_stabilizers", to_operators(stabilizers, "stabilizers"), noise, generators)
        return cls(source, _recipe_options(preset, options))

    @classmethod
    def from_code(cls, name: str, noise: str, preset: str | None = None, **options: Any) -> Self:
        """As `from_css`, from a built-in code such as "surface:9", "steane" or "bb:144"."""
        return cls(("from_code", name, noise), _recipe_options(preset, options))
