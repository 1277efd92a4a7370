"""What an operator is given agrees with the code."""

import re
from pathlib import Path

import yaml

from app.settings import Settings

ROOT = Path(__file__).parents[2]
VARIABLES = {f"FLOATWISE_{name.upper()}": field for name, field in Settings.model_fields.items()}


def test_the_manual_has_every_setting_and_its_default():
    manual = (ROOT / "docs" / "operations.md").read_text()
    listed = dict(re.findall(r"^\| `(FLOATWISE_\w+)` \| (.*?) \|", manual, re.MULTILINE))
    assert listed.keys() == VARIABLES.keys()
    for name, field in VARIABLES.items():
        if isinstance(field.default, int | str):
            assert listed[name].strip("`") == str(field.default)


def test_the_compose_file_sets_real_settings_and_has_no_default_secret():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    given = [item for service in services.values() for item in service["environment"].items()]
    assert {name for name, _ in given if name.startswith("FLOATWISE_")} <= VARIABLES.keys()
    secrets = [value for name, value in given if name.endswith(("PASSWORD", "KEY"))]
    assert len(secrets) == 4
    assert all(re.fullmatch(r"\$\{\w+:\?.+\}", value) for value in secrets)
    url = services["worker"]["environment"]["FLOATWISE_DATABASE_URL"]
    assert Settings(database_url=url).database.host in services
    # Either would keep a second worker from starting.
    assert not services["worker"].keys() & {"ports", "container_name"}
