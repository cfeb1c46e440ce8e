"""The server's configuration. Each field is also an environment variable: DRTLAB_ and its name in capitals."""

import os
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, model_validator

from drtlab.core._base.errors import InputError

# Short jobs have workers of their own, since a priority cannot take a worker back from a running chunk.
Queue = Literal["quick", "bulk"]
QUEUES: tuple[Queue, ...] = ("quick", "bulk")


class Limits(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    max_request_mb: float = Field(100, gt=0, le=900)
    max_spectra: int = Field(5_000, ge=1)
    max_points: int = Field(5_000, ge=1)
    max_grid_size: int = Field(1_000, ge=1)
    max_spectrum_seconds: int = Field(60, ge=1)
    max_study_paths: int = Field(2_000_000, ge=1)
    max_queued_jobs: int = Field(10_000, ge=1)

    @model_validator(mode="before")
    @classmethod
    def _fill_from_environment(cls, given: dict[str, Any]) -> dict[str, Any]:
        variables = {name.lower(): text for name, text in os.environ.items() if text}
        return {name: text for name in cls.model_fields if (text := variables.get(f"drtlab_{name}"))} | given

    @property
    def max_request_bytes(self) -> int:
        return int(self.max_request_mb * 1_000_000)

    def check(self, name: str, amount: float, what: str, *, field: str | None, remedy: str) -> None:
        limit = getattr(self, name)
        if amount > limit:
            raise InputError(
                f"{what}: {amount:,}, where the limit is {limit:,}.",
                field=field,
                remedy=f"{remedy}, or raise DRTLAB_{name.upper()}.",
            )

    def check_grid(self, nodes: int) -> None:
        self.check("max_grid_size", nodes, "Too many grid nodes", field="grid_size", remedy="Give a smaller grid_size")


class Config(Limits):
    data_dir: Path = Field(default_factory=lambda: Path.home() / ".drtlab")
    database_url: str | None = Field(None, repr=False)
    broker_url: str | None = Field(None, repr=False)
    kept_exports_mb: float = Field(500, gt=0, le=1e9)
    lease_seconds: float = Field(10, ge=0.5, le=86_400)
    quick_seconds: float = Field(0.1, ge=0.001, le=3600)
    chunk_timeout_seconds: float = Field(600, ge=0.5)
    max_attempts: int = Field(5, ge=1)
    bulk_niceness: int = Field(10, ge=0, le=19)
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"

    @property
    def database(self) -> str | Path:
        return self.database_url or self.data_dir / "drtlab.sqlite"
