"""What a training can be told."""

from typing import Annotated, Literal

from pydantic import Field

from core.fields import NUMBER, Schema, Share

MAX_TIME_LIMIT = 86_400
Variant = Literal["ddqn", "dqn", "no_target"]
Width = Annotated[int, Field(ge=1, le=1024), NUMBER]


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
