"""The sizes of the paper's experiments, and the training that docs/paper.md reports for each."""

SCENARIO_SIZES, SCENARIO_COUNTS = (5, 10, 15, 20, 25, 30), (2, 5, 10)
PERTURBATION_SIZES = (5, 7, 10, 12, 15, 20, 25, 30)
FULL_NETWORK_SIZES, ABLATION_SIZES = (10, 20, 30), (10, 30)
INSTANCES, FULL_NETWORK_INSTANCES, SEEDS, EXAMPLE_SEEDS = 3, 1, 5, 3
RUNS = 500
PRETRAINING_PROJECTS = 2_400

_TO_THE_END = {"preset": "paper_fast", "episodes": 20_000, "validation_runs": 256}
GRID_TRAINING = _TO_THE_END | {
    "hidden": [64, 64],
    "learning_rate": 3e-3,
    "episodes_together": 256,
    "checkpoints": 6,
}
FULL_NETWORK_TRAINING = _TO_THE_END | {
    "hidden": [256, 512, 256],
    "objective": "paper",
    "learning_rate": 3e-4,
}
# The rate is constant, as in the paper, so that only the target can steady the learning.
ABLATION_TRAINING = _TO_THE_END | {
    "hidden": [64, 64],
    "objective": "paper",
    "learning_rate": 5e-4,
    "annealed": False,
}
# Example 1's episodes are short, so it is also tried with four times the gradient steps.
EXAMPLE_CHANGES: tuple[dict[str, object], ...] = (
    {"objective": "npv"},
    {"objective": "npv", "actions_per_step": 16},
    {"objective": "paper", "actions_per_step": 16},
)
# The paper's own loop, of which 20,000 episodes take hours.
PAPER_TRAINING = {"preset": "paper", "steps": 2_000, "checkpoints": 10, "validation_runs": 64}
# For `--set preset=...`, which the settings above may not fit.
OTHER_PRESET_TRAINING = {"steps": 2_000, "validation_runs": 64}

# For `--quick`, which shows that everything runs and no more.
QUICK_SIZES, QUICK_COUNTS, QUICK_REPEATS, QUICK_RUNS = (5,), (2,), 2, 16
QUICK_TRAINING = {"steps": 2, "batch_size": 8, "checkpoints": 2, "validation_runs": 16}
