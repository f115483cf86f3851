import numpy as np
from numpy.typing import NDArray

from ._arrays import Csr

__version__: str
EDITION: int

class Problem:
    @staticmethod
    def from_dem(model: bytes) -> Problem: ...
    @staticmethod
    def from_matrix(
        checks: Csr, priors: NDArray[np.float64], observables: Csr | None
    ) -> Problem: ...
    @staticmethod
    def from_css(hx: Csr, hz: Csr, noise: str) -> Problem: ...
    def sizes(self) -> tuple[int, int, int]: ...
    def priors(self) -> list[float]: ...
    def effects(self) -> list[tuple[list[int], list[int]]]: ...

class Decoder:
    def __init__(self, problem: Problem, options: list[tuple[str, str]], threads: int) -> None: ...
    def options(self) -> list[tuple[str, str]]: ...
    def structure(self) -> tuple[list[int], int]: ...
    def decode(
        self,
        syndromes: NDArray[np.uint8],
        priors: NDArray[np.float64] | None,
        *,
        corrections: NDArray[np.uint8] | None = None,
        predictions: NDArray[np.uint8] | None = None,
        posteriors: NDArray[np.float32] | None = None,
        outcomes: NDArray[np.uint32] | None = None,
    ) -> None: ...
