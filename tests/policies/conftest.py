import pytest
import torch

from policies.baselines.early_start import EarlyStart
from policies.catalog import BUILT_IN_KINDS, PRETRAINED, build_policy
from policies.ddqn.network import QNetwork
from policies.ddqn.settings import TrainingSettings
from policies.ddqn.storage import load_policy, save_network
from policies.ddqn.training import train


@pytest.fixture
def trained():
    def run(model, active=None, on_progress=lambda *_: None, **settings):
        return train(model, TrainingSettings(**settings), active or EarlyStart(), on_progress)

    return run


@pytest.fixture(params=[*(kind for kind in BUILT_IN_KINDS if kind != PRETRAINED), "ddqn"])
def make_policy(request):
    """Every kind. The DDQN has wild random weights, as the promises must not rest on training."""

    def make(model):
        if request.param != "ddqn":
            return build_policy(request.param, model)
        return load_policy(_wild_weights(model), model)

    return make


def _wild_weights(model):
    torch.manual_seed(len(model.network.tail))
    network = QNetwork((8,))
    for parameter in network.parameters():
        torch.nn.init.normal_(parameter)
    return save_network(network.export())
