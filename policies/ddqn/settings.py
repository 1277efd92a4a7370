"""What a training can be told."""

from dataclasses import asdict, dataclass, fields, replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from core.fields import NUMBER, Schema, Share

DEFAULT_TIME_LIMIT, MAX_TIME_LIMIT = 60, 86_400
Variant = Literal["ddqn", "dqn", "no_target", "no_bootstrap"]
Activation = Literal["relu", "tanh"]
Loss = Literal["mse", "huber"]
Optimizer = Literal["adam", "rmsprop", "sgd"]
Objective = Literal["paper", "npv"]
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
    checkpoints: int = 6
    discount_factor: float | None = None
    episodes: int | None = None
    activation: Activation | None = None
    loss: Loss | None = None
    optimizer: Optimizer | None = None
    objective: Objective | None = None
    episodes_together: int | None = None
    actions_per_step: int | None = None
    scaled: bool | None = None
    annealed: bool | None = None

    def epsilon_at(self, done: float) -> float:
        return self.epsilon_start + done * (self.epsilon_end - self.epsilon_start)


PRESETS = {
    "default": Hyperparameters("ddqn", (64, 64), 1e-3, 512, 1_000_000, 100, 0.1, 0.02),
    "paper": Hyperparameters(
        variant="ddqn",
        hidden=(256, 512, 256),
        learning_rate=1e-5,
        batch_size=256,
        replay_size=50_000,
        target_update=1_000,
        epsilon_start=1.0,
        epsilon_end=0.01,
        discount_factor=0.9,
        episodes=20_000,
        activation="relu",
        loss="mse",
        optimizer="adam",
        objective="paper",
        episodes_together=1,
        actions_per_step=1,
        scaled=False,
        annealed=False,
    ),
}
PRESETS["paper_fast"] = replace(
    PRESETS["paper"],
    hidden=(128, 128),
    learning_rate=1e-3,
    target_update=100,
    # Its gain can drop late in a training, so validation needs more to choose from.
    checkpoints=20,
    objective="npv",
    episodes_together=64,
    actions_per_step=64,
    scaled=True,
    annealed=True,
)


class TrainingSettings(Schema):
    """A setting that is left out takes its preset's value."""

    preset: Literal["default", "paper", "paper_fast"] = "default"
    """`default` fine-tunes the shipped network. The two paper presets learn from scratch: `paper`
    by the paper's own algorithm, and `paper_fast` on many episodes at once."""
    variant: Variant = "ddqn"
    """Which network picks the next action and which scores it. Under `no_bootstrap`, which is
    for the default preset, no later state counts."""
    time_limit: Annotated[float, Field(ge=1, le=MAX_TIME_LIMIT), NUMBER] | None = None
    """Seconds for the whole training, tests included. 60 without `steps` or `episodes`."""
    steps: Annotated[int, Field(ge=1, le=10_000_000), NUMBER] | None = None
    """Train for this many gradient steps instead, which a seed reproduces."""
    episodes: Annotated[int, Field(ge=1, le=10_000_000), NUMBER] | None = None
    """Paper presets only: train for this many episodes, unless another limit comes first."""
    seed: Annotated[int, Field(ge=0, le=2**53), NUMBER] = 0
    hidden: Annotated[tuple[Width, ...], Field(min_length=1, max_length=4)] | None = None
    """Units in each hidden layer. With other layers than the shipped network's, the default preset
    sets out from look-ahead."""
    learning_rate: Annotated[float, Field(gt=0, le=1), NUMBER] | None = None
    batch_size: Annotated[int, Field(ge=1, le=4096), NUMBER] | None = None
    replay_size: Annotated[int, Field(ge=1, le=1_000_000), NUMBER] | None = None
    """Transitions kept for replay."""
    target_update: Annotated[int, Field(ge=1, le=1_000_000), NUMBER] | None = None
    """Gradient steps between copies of the online network to the target network."""
    epsilon_start: Share | None = None
    """Chance of a random legal action at the beginning."""
    epsilon_end: Share | None = None
    """The same chance at the end."""
    discount_factor: Share | None = None
    """Paper presets only: by which each later decision counts less under the `paper` objective."""
    activation: Activation | None = None
    """Paper presets only: that of the hidden layers."""
    loss: Loss | None = None
    """Paper presets only. `huber` clips each error at 1."""
    optimizer: Optimizer | None = None
    """Paper presets only."""
    objective: Objective | None = None
    """Paper presets only. `npv` discounts by time; `paper` also by decision, which is not NPV."""
    episodes_together: Annotated[int, Field(ge=1, le=1024), NUMBER] | None = None
    """Paper presets only: episodes that are played side by side."""
    actions_per_step: Annotated[int, Field(ge=1, le=4096), NUMBER] | None = None
    """Paper presets only: actions played for each gradient step."""
    scaled: bool | None = None
    """Paper presets only: whether inputs and rewards are brought to a size of about 1."""
    annealed: bool | None = None
    """Paper presets only: whether the learning rate falls in a line to 0."""
    checkpoints: Annotated[int, Field(ge=1, le=50), NUMBER] | None = None
    """How often the network is validated, at most. Each time adds a point to the learning curve."""
    validation_runs: Annotated[int, Field(ge=16, le=10_000), NUMBER] | None = None
    """The most scenarios to validate on; the test has four times as many. By default by size."""

    @model_validator(mode="after")
    def _fits_the_preset(self) -> Self:
        preset = PRESETS[self.preset]
        for name, default in asdict(preset).items():
            if default is None and getattr(self, name) is not None:
                raise ValueError(
                    f"{name} is a setting of the 'paper' preset and of 'paper_fast'; leave it out"
                )
        if self.variant == "no_bootstrap" and self.preset != "default":
            raise ValueError("the variant 'no_bootstrap' needs the preset 'default'")
        if self.discount_factor is not None and (self.objective or preset.objective) == "npv":
            raise ValueError(
                "discount_factor needs the objective 'paper'; set that, or leave it out"
            )
        batch, replay = self.batch_size or preset.batch_size, self.replay_size or preset.replay_size
        if batch > replay:
            raise ValueError(f"replay_size ({replay}) must hold one batch_size ({batch}); raise it")
        return self

    def completed(self) -> Self:
        """The same settings with nothing left out, as they are stored with a policy."""
        defaults = asdict(PRESETS[self.preset])
        if self.steps is None and self.episodes is None:
            defaults["time_limit"] = DEFAULT_TIME_LIMIT
        if (self.objective or defaults["objective"]) == "npv":
            defaults["discount_factor"] = None
        return self.model_copy(
            update={k: v for k, v in defaults.items() if getattr(self, k) is None}
        )

    def hyperparameters(self) -> Hyperparameters:
        complete = self.completed()
        return Hyperparameters(
            *(getattr(complete, field.name) for field in fields(Hyperparameters))
        )
