"""`python -m benchmarks [PART ...]` prints the tables of docs/performance.md."""

import argparse
from collections.abc import Callable
from functools import partial

from benchmarks import billing, kernels, network, quality, reality, resources, service


def main() -> None:
    versus, rivals = network.against_lookahead, network.rivals
    contractor = partial(network.reference_cases, "contractor-")
    parts: dict[str, Callable[[], None]] = {
        "backtest": reality.backtest,
        "holds": reality.holds,
        "small": lambda: quality.small_cases(options.seconds),
        "omega2": lambda: versus("omega2", network.reference_cases("omega2-"), rivals()),
        "contractor": lambda: versus("contractor", contractor(), rivals(options.seconds)),
        "real": lambda: versus("real", network.reference_cases("real-"), rivals()),
        "simulated": network.calibrated,
        "large": lambda: versus("Generated contractor projects", network.large_cases(), rivals()),
        "ablation": lambda: versus("Variants", contractor(), network.variants(), each=False),
        "paper": lambda: quality.against_the_paper(options.paper_cases, options.seconds),
        "paper-fast": quality.paper_fast,
        "billing": billing.stand_in,
        "kernels": kernels.kernels,
        "decisions": service.decisions,
        "calibrated": reality.calibrated_decisions,
        "parallel": reality.parallel,
        "batches": service.batches,
        "start": service.first_answer,
        "growth": service.growth,
        "hotel": service.hotel,
        "resources": lambda: versus(
            "resources", network.resource_cases(), rivals(2 * options.seconds)
        ),
        "makespan": resources.against_optima,
        "latest-finish": resources.against_latest_finish,
        "cp-sat": resources.against_cp_sat,
        "resource-decisions": resources.decisions,
        "resource-hotel": resources.hotel,
    }
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(parts)}")
    parser.add_argument("--seconds", type=float, default=60, help="for each default training")
    parser.add_argument("--paper-cases", nargs="+", default=quality.PAPER_CASES, metavar="CASE")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    for name in options.parts or parts:
        parts[name]()


if __name__ == "__main__":
    main()
