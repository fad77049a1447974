"""Imported files and results, each under a hash. Jobs write here while the window reads."""

import hashlib
from typing import Any, TypeVar

from floorline.errors import FloorlineError
from floorline.record import Record

Result = TypeVar("Result", bound=Record)


class Failure(Record):
    """Why a task has no result. Where the answer to a `question` would settle it, `option` is the
    setting and `answers` its values, in words. `trace` is set for a fault of Floorline's own."""

    message: str
    question: str = ""
    option: str = ""
    answers: dict[str, str] = {}
    trace: str = ""


class Store:
    """Every change is one dictionary operation, so no lock is needed."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        self.failures: dict[str, Failure] = {}
        # A saved result stays a plain mapping until a task says which record it is.
        self.results: dict[str, Record | dict[str, Any]] = {}
        # Whether it was opened from a project with results that this version no longer gives.
        self.superseded = False
        # The version of Floorline behind each result that another version computed.
        self.computed_by: dict[str, str] = {}

    def copy(self) -> "Store":
        copy = Store()
        copy.files, copy.failures = self.files.copy(), self.failures.copy()
        copy.results, copy.superseded = self.results.copy(), self.superseded
        copy.computed_by = self.computed_by.copy()
        return copy

    def add_file(self, content: bytes) -> str:
        digest = hashlib.sha256(content).hexdigest()
        self.files[digest] = content
        return digest

    def file(self, digest: str, name: str) -> bytes:
        if digest not in self.files:
            raise FloorlineError(f"The project does not hold “{name}”. Import that file again.")
        return self.files[digest]

    def result(self, key: str, kind: type[Result]) -> Result | None:
        found = self.results.get(key)
        if isinstance(found, dict):
            found = self.results[key] = kind.model_validate(found)
        assert found is None or isinstance(found, kind)
        return found

    def failure(self, key: str) -> Failure | None:
        return None if key in self.results else self.failures.get(key)
