"""A network as it is served: without PyTorch. Training plays this very code."""

from typing import NamedTuple

import numpy as np

from core.arrays import Ints, Singles
from core.jit import vectorised


class Perceptron(NamedTuple):
    """Its hidden layers have ReLU."""

    sizes: Ints  # of the input, each hidden layer, and the output
    parameters: Singles  # for each layer its weights [input, output], then its biases


def units_of(perceptron: Perceptron) -> Singles:
    """Room for one evaluation, as [layer, unit]."""
    return np.zeros((len(perceptron.sizes), perceptron.sizes.max()), np.float32)


@vectorised
def evaluate(perceptron: Perceptron, units: Singles) -> None:
    """From the first row of `units` to the last. What the second holds is added to that layer."""
    sizes, parameters, position = perceptron.sizes, perceptron.parameters, 0
    for layer in range(1, len(sizes)):
        inputs, outputs = sizes[layer - 1], sizes[layer]
        biases, kept = position + inputs * outputs, np.float32(layer == 1)
        for unit in range(outputs):
            units[layer, unit] = kept * units[layer, unit] + parameters[np.uint32(biases + unit)]
        for source in range(inputs):
            signal, first = units[layer - 1, source], np.uint64(position + source * outputs)
            for unit in range(outputs if layer == 1 or signal > 0 else 0):
                units[layer, unit] += signal * parameters[first + np.uint64(unit)]
        position = biases + outputs
