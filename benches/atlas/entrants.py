"""The decoders that a cell is given to."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from importlib.metadata import version
from typing import Any

import numpy as np
from bicycle import Bits
from models import Model
from numpy.typing import NDArray
from peers import CONTENDERS, Contender, of_decoder

from .builds import Build

#: A model with more errors for each detector is a circuit's, and not a code's.
_ERRORS_OF_A_CODE = 5


@dataclass
class Entrant:
    name: str
    #: Equal for entrants that give equal answers.
    identity: str
    model: Model
    #: Gives a peer, or a `Decoder` of some build.
    compile: Callable[[], Any]

    @cached_property
    def decoder(self) -> Any:
        return self.compile()

    @cached_property
    def _contender(self) -> Contender:
        is_peer = isinstance(self.decoder, Contender)
        contender: Contender = self.decoder if is_peer else of_decoder(self.model, self.decoder)
        return contender

    def _unpack(self, syndromes: Bits) -> Bits:
        count = self.model.dem.num_detectors
        return np.unpackbits(syndromes, axis=1, count=count, bitorder="little")

    def attempt(self, syndromes: Bits, flips: Bits) -> tuple[NDArray[np.bool_], float]:
        """Which shots fail, and the seconds that decoding took."""
        contender = self._contender
        shots = syndromes if contender.bit_packed else self._unpack(syndromes)
        start = time.perf_counter()
        output = contender.decode(shots)
        seconds = time.perf_counter() - start
        predictions, converged = contender.interpret(shots, output)
        return (predictions != flips).any(axis=1) | ~converged, seconds

    def weights(self, syndromes: Bits) -> NDArray[np.float64] | None:
        """Of its corrections. `None` for a peer."""
        if isinstance(self.decoder, Contender):
            return None
        _, weights = self.decoder.decode_batch(
            syndromes, bit_packed_shots=True, return_weights=True
        )
        return np.asarray(weights)


def of_build(build: Build, model: Model, **options: str) -> Entrant:
    """The default, or with options one of its plain forms."""
    form = ",".join(f"{name}={value}" for name, value in options.items())
    compile_ = partial(build.load().Decoder, model.dem, threads=1, **options)
    return Entrant(form or build.name, f"{build.identity} {form}", model, compile_)


def plain_forms(build: Build, default: Entrant) -> list[Entrant]:
    """The default with one of its choices undone, for each choice that it has made."""
    config = default.decoder.config
    options = {"rule": "sum-product", "doubt": "0", "window": "0"}
    if len(default.decoder.sectors) > 1:
        options["sectors"] = "joint"
    return [
        of_build(build, default.model, **{name: value})
        for name, value in options.items()
        if config.get(name, value) != value
    ]


def natural_peer(model: Model) -> Entrant:
    if model.is_graphlike:
        name, package = "PyMatching correlated", "pymatching"
    elif len(model.priors) <= _ERRORS_OF_A_CODE * model.dem.num_detectors:
        name, package = "ldpc BP+OSD-CS10, one basis", "ldpc"
    else:
        name, package = "relay-bp, one basis", "relay-bp"
    return Entrant(package, f"{name} {version(package)}", model, partial(CONTENDERS[name], model))
