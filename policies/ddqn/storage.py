"""A trained policy as a safetensors file, which holds arrays and never code."""

import numpy as np
import safetensors.numpy

from core.errors import UnsupportedError
from core.model import Model
from policies.lookahead.correction import Correction
from policies.lookahead.policy import Lookahead, lookahead_samples


def save_corrected(policy: Lookahead) -> bytes:
    """The plan goes with the network, so that a better tuner cannot change a stored policy."""
    counts = np.array([policy.samples.factors.shape[1], policy.stride], np.int32)
    arrays = {"plan": policy.release, "samples_and_stride": counts, **policy.correction._asdict()}
    return safetensors.numpy.save(arrays)


def load_corrected(weights: bytes, model: Model) -> Lookahead:
    arrays = safetensors.numpy.load(weights)
    if len(arrays["plan"]) != len(model.ids):
        raise UnsupportedError("This policy was trained for another project. Train a new one.")
    samples, stride = arrays["samples_and_stride"].tolist()
    correction = Correction(*(arrays[name].copy() for name in Correction._fields))
    plan = arrays["plan"].copy()
    return Lookahead(model, plan, lookahead_samples(model, samples), stride, correction, "ddqn")
