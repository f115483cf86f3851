"""What has been measured, and the folder that keeps it between runs."""

from __future__ import annotations

import hashlib
import json
import os
from bisect import bisect_left
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass
class Record:
    """One decoder on the first shots of one cell."""

    shots: int = 0
    seconds: float = 0.0
    #: The numbers of the shots that were wrong or unconverged.
    failed: list[int] = field(default_factory=list)
    #: Those among them whose answer weighs more than the true error. Peers give no weights.
    heavier: list[int] = field(default_factory=list)

    def first(self, shots: int) -> Record:
        """The same for at most so many shots."""
        if shots >= self.shots:
            return self
        failed, heavier = (own[: bisect_left(own, shots)] for own in (self.failed, self.heavier))
        return Record(shots, self.seconds * shots / self.shots, failed, heavier)


@dataclass(frozen=True)
class Finding:
    """One cell, with its decoders by name. The build under test comes first."""

    cell: str
    peer: str
    records: dict[str, Record]
    #: Seconds for a shot, taken in turns.
    times: dict[str, float]

    @property
    def subject(self) -> str:
        return next(iter(self.records))

    @property
    def is_planted(self) -> bool:
        return self.cell.endswith("/halves")


@dataclass(frozen=True)
class Store:
    """A file for each entry, which is whole or absent, so that a run may end at any moment."""

    folder: Path

    def _path(self, key: list[Any]) -> Path:
        return self.folder / f"{hashlib.sha256(json.dumps(key).encode()).hexdigest()[:24]}.json"

    def get(self, key: list[Any]) -> Any:
        path = self._path(key)
        return json.loads(path.read_text()) if path.exists() else None

    def put(self, key: list[Any], value: Any) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        scratch = self.folder / f"{os.getpid()}.part"
        scratch.write_text(json.dumps(value))
        scratch.replace(self._path(key))
