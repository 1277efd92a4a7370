"""What a training can be told."""

from dataclasses import asdict, dataclass, fields
from typing import Annotated, Literal, Self

from pydantic import Field

from core.fields import NUMBER, Schema, Share

DEFAULT_TIME_LIMIT, MAX_TIME_LIMIT = 60, 86_400
Variant = Literal["ddqn", "dqn", "no_target"]
Width = Annotated[int, Field(ge=1, le=1024), NUMBER]


@dataclass(frozen=True)
class Hyperparameters:
    """A preset with the overrides applied. `TrainingSettings` explains each."""

    variant: Variant
    hidden: tuple[int, ...]
    learning_rate: float
    batch_size: int
    replay_size: int
    target_update: int
    epsilon_start: float
    epsilon_end: float

    def epsilon_at(self, done: float) -> float:
        return self.epsilon_start + done * (self.epsilon_end - self.epsilon_start)


PRESETS = {"default": Hyperparameters("ddqn", (32, 32), 2e-3, 512, 1_000_000, 50, 0.1, 0.02)}


class TrainingSettings(Schema):
    """A setting that is left out takes its preset's value."""

    preset: Literal["default"] = "default"
    variant: Variant = "ddqn"
    """Which network picks the next action and which scores it."""
    time_limit: Annotated[float, Field(ge=1, le=MAX_TIME_LIMIT), NUMBER] | None = None
    """Seconds for the whole training, tests included. 60 unless `steps` is given."""
    steps: Annotated[int, Field(ge=1, le=10_000_000), NUMBER] | None = None
    """Train for this many gradient steps instead, which a seed reproduces."""
    seed: Annotated[int, Field(ge=0, le=2**53), NUMBER] = 0
    hidden: Annotated[tuple[Width, ...], Field(min_length=1, max_length=4)] | None = None
    """Units in each hidden layer."""
    learning_rate: Annotated[float, Field(gt=0, le=1), NUMBER] | None = None
    batch_size: Annotated[int, Field(ge=1, le=4096), NUMBER] | None = None
    replay_size: Annotated[int, Field(ge=4096, le=1_000_000), NUMBER] | None = None
    """Transitions kept for replay."""
    target_update: Annotated[int, Field(ge=1, le=1_000_000), NUMBER] | None = None
    """Gradient steps between copies of the online network to the target network."""
    epsilon_start: Share | None = None
    """Chance of a random legal action at the beginning."""
    epsilon_end: Share | None = None
    """The same chance at the end."""

    def completed(self) -> Self:
        """The same settings with nothing left out, as they are stored with a policy."""
        defaults = asdict(PRESETS[self.preset])
        if self.steps is None:
            defaults["time_limit"] = DEFAULT_TIME_LIMIT
        return self.model_copy(
            update={k: v for k, v in defaults.items() if getattr(self, k) is None}
        )

    def hyperparameters(self) -> Hyperparameters:
        complete = self.completed()
        return Hyperparameters(
            *(getattr(complete, field.name) for field in fields(Hyperparameters))
        )
