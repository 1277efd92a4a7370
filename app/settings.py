"""Settings, each read from the environment variable FLOATWISE_<NAME>."""

from pathlib import Path

from platformdirs import user_data_path
from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from app.errors import SetupError


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="FLOATWISE_", env_ignore_empty=True, frozen=True)

    home: Path = Field(default_factory=lambda: user_data_path("floatwise", appauthor=False))
    """Holds the SQLite file and the first admin key."""
    database_url: SecretStr | None = None
    admin_key: SecretStr | None = None
    cache_size: int = Field(default=64, ge=1)
    """Compiled projects, and as many policies, that one process keeps in memory."""
    max_body_bytes: int = Field(default=64 * 2**20, ge=1)
    worker_timeout: int = Field(default=15, ge=3)
    """Seconds without a heartbeat after which a worker's job passes to another."""

    @field_validator("home")
    @classmethod
    def _absolute(cls, home: Path) -> Path:
        return home.expanduser().absolute()

    @field_validator("admin_key")
    @classmethod
    def _fits_a_header(cls, key: SecretStr | None) -> SecretStr | None:
        if key and not all("!" <= character <= "~" for character in key.get_secret_value()):
            raise ValueError("must be ASCII without spaces")
        return key

    @field_validator("database_url")
    @classmethod
    def _is_postgresql(cls, url: SecretStr | None) -> SecretStr | None:
        try:
            if url is None or make_url(url.get_secret_value()).drivername.startswith("postgres"):
                return url
        except (ArgumentError, ValueError):
            pass
        raise ValueError("must look like postgresql://USER:PASSWORD@HOST/NAME; unset it for SQLite")

    @property
    def database(self) -> URL:
        if self.database_url is None:
            return URL.create("sqlite", database=str(self.home / "floatwise.sqlite"))
        return make_url(self.database_url.get_secret_value()).set(drivername="postgresql+psycopg")


def read_settings() -> Settings:
    """The settings of this process. An error names the variable but not its value."""
    try:
        return Settings()
    except ValidationError as error:
        raise SetupError(
            "\n".join(
                f"FLOATWISE_{str(fault['loc'][0]).upper()}: "
                + fault["msg"].removeprefix("Value error, ")
                for fault in error.errors()
            )
        ) from None
