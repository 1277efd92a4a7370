"""Stored projects and policies as objects of the engine."""

from typing import NamedTuple

from app.schemas.policies import PolicyReference
from app.services.cache import Cache
from app.store import policies, projects
from app.store.database import Database
from core.model import Model, compile_project
from core.project import Project
from policies.base import Policy
from policies.catalog import BUILT_IN_KINDS, build_policy, load_policy

TRAINED_KIND = "ddqn"


class Loaded(NamedTuple):
    model: Model
    policy: Policy
    reference: PolicyReference


def reference_to(policy_id: str) -> PolicyReference:
    kind = policy_id if policy_id in BUILT_IN_KINDS else TRAINED_KIND
    return PolicyReference(id=policy_id, kind=kind)


class Loader:
    """Its keys name things that never change, so nothing that it holds can go stale."""

    def __init__(self, database: Database, cache_size: int) -> None:
        self._database = database
        self._models: Cache[Model] = Cache(cache_size)
        self._policies: Cache[Loaded] = Cache(cache_size)

    def model(self, revision_id: str) -> Model:
        return self._models.get(revision_id, lambda: self._compile(revision_id))

    def policy(self, revision_id: str, policy_id: str) -> Loaded:
        """`policy_id` is a built-in kind, or a policy that was trained for this revision."""
        key = revision_id, policy_id
        return self._policies.get(key, lambda: self._load(*key))

    def _compile(self, revision_id: str) -> Model:
        with self._database.read() as connection:
            document = projects.document(connection, revision_id)
        return compile_project(Project.model_validate_json(document))

    def _load(self, revision_id: str, policy_id: str) -> Loaded:
        model = self.model(revision_id)
        if policy_id in BUILT_IN_KINDS:
            return Loaded(model, build_policy(policy_id, model), reference_to(policy_id))
        with self._database.read() as connection:
            weights = policies.weights(connection, policy_id)
        return Loaded(model, load_policy(weights, model), reference_to(policy_id))
