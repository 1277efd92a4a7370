"""What a training leaves behind."""

from dataclasses import dataclass

from core.fields import Answer
from core.simulation.evaluation import Estimate
from policies.ddqn.settings import TrainingSettings

# With fewer, the interval is so wide that nothing could fail.
FEWEST_TEST_RUNS = 16


class CurvePoint(Answer):
    """One checkpoint, measured on the validation scenarios."""

    step: int
    transitions: int
    bootstrapped: float | None = None
    """The share of the newest transitions whose target reads the value of a later state."""
    episodes: int | None = None
    """Counted by the paper presets only."""
    seconds: float
    epsilon: float
    loss: float | None
    gain: float | None
    """Mean NPV over early start; null where no validation run fitted into the time."""
    predicted_q: float | None = None
    """The network's value of the waits that it chose, in money; with a paper preset, of all the
    actions that it took."""
    realised_return: float | None = None
    """What they really earned, in the same units. Few runs stand behind it, so it is noisy."""


class Evaluation(Answer):
    """The kept checkpoint on scenarios that neither training nor selection saw."""

    runs: int
    """With fewer than two, the estimates are null."""
    exact: bool
    """True where all of the project's own scenarios were played, so nothing is sampled."""
    best_step: int
    npv: Estimate | None
    gain: Estimate | None
    """Over early start, paired."""
    learning_gain: Estimate | None
    """Over the network that the training set out from, paired."""
    gain_over_active: Estimate | None
    """Over the policy that was active, paired."""
    worse_than_active: bool
    """True where that interval lies wholly below zero."""

    @property
    def has_passed(self) -> bool:
        return (self.exact or self.runs >= FEWEST_TEST_RUNS) and not self.worse_than_active


@dataclass(frozen=True)
class TrainingResult:
    """`weights` is a safetensors file for `storage.load_policy`."""

    weights: bytes
    settings: TrainingSettings
    curve: list[CurvePoint]
    evaluation: Evaluation
