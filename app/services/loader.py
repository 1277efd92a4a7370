"""Stored projects and policies as objects of the engine."""

from typing import NamedTuple

from app.schemas.policies import ServingPolicy
from app.services.cache import Cache
from app.services.slots import HeavySlots
from app.store import policies, projects
from app.store.database import Database
from core.errors import UnsupportedError
from core.model import Model, compile_project
from core.project.schema import Project
from policies.base import Policy
from policies.catalog import BUILT_IN_KINDS, PRETRAINED, SLOW_KINDS, build_policy
from policies.ddqn.storage import load_policy

TRAINED_KIND = "ddqn"
# About 300 activities. Above this, compiling a project and tuning its plan are heavy work.
_LIGHT_CHARACTERS = 50_000
# Above this, even reading a project or one decision is.
LIGHT_ACTIVITIES = 2_000


class Loaded(NamedTuple):
    model: Model
    policy: Policy
    reference: ServingPolicy

    @property
    def is_heavy(self) -> bool:
        """True where a single decision needs a slot for heavy work."""
        return self.reference.kind in SLOW_KINDS or len(self.model.ids) > LIGHT_ACTIVITIES


def reference_to(policy_id: str) -> ServingPolicy:
    is_network = policy_id == PRETRAINED or policy_id not in BUILT_IN_KINDS
    return ServingPolicy(id=policy_id, kind=TRAINED_KIND if is_network else policy_id)


class Loader:
    """Its keys name things that never change, so nothing that it holds can go stale."""

    def __init__(self, database: Database, cache: Cache, heavy: HeavySlots) -> None:
        self.cache = cache
        self._database, self._heavy = database, heavy

    def model(self, revision_id: str) -> Model:
        found: Model | None = self.cache.find(revision_id)
        if found:
            return found
        with self._heavy.turn_if(self.is_large(revision_id)):
            return self.cache.get(revision_id, lambda: self._compile(revision_id))

    def keep(self, revision_id: str, model: Model) -> None:
        """Spare the first decision from compiling a revision that was just checked and stored."""
        self.cache.get(revision_id, lambda: model)

    def keep_policy(self, revision_id: str, loaded: Loaded) -> None:
        """The same for a policy that was built before its revision was stored."""
        self.cache.get((revision_id, loaded.reference.id), lambda: loaded)

    def policy(self, revision_id: str, policy_id: str) -> Loaded:
        """`policy_id` is a built-in kind, or a trained policy that serves this revision."""
        key = revision_id, policy_id
        found: Loaded | None = self.cache.find(key)
        if found:
            return found
        # The turn comes first: a build that waited for one could block those who have theirs.
        is_slow = policy_id in SLOW_KINDS or self.is_large(revision_id)
        with self._heavy.turn_if(is_slow or self.model(revision_id).pools is not None):
            return self.cache.get(
                key, lambda: self.build(self.model(revision_id), policy_id, revision_id)
            )

    def is_large(self, revision_id: str) -> bool:
        with self._database.read() as connection:
            return projects.document_length(connection, revision_id) > _LIGHT_CHARACTERS

    def _compile(self, revision_id: str) -> Model:
        with self._database.read() as connection:
            document = projects.document(connection, revision_id)
        return compile_project(Project.model_validate_json(document))

    def build(self, model: Model, policy_id: str, revision_id: str | None = None) -> Loaded:
        """Not kept. Without `revision_id`, the model is one that is not stored."""
        reference = reference_to(policy_id)
        if policy_id in BUILT_IN_KINDS:
            return Loaded(model, build_policy(policy_id, model), reference)
        with self._database.read() as connection:
            weights, stored = (
                policies.weights(connection, policy_id),
                policies.find(connection, policy_id),
            )
            if stored and not (revision_id and policies.is_own(connection, policy_id, revision_id)):
                if not stored["carries_over"]:
                    raise UnsupportedError("The project has been revised meanwhile. Ask again.")
                reference.trained_for_revision = stored["revision"]
        return Loaded(model, load_policy(weights, model), reference)
