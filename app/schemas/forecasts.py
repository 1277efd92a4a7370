from app.analysis.forecast.forecast import ForecastSettings
from app.analysis.forecast.results import Forecast, Schedule
from app.schemas.decisions import DecisionRequest
from app.schemas.policies import ServingPolicy


class ForecastRequest(ForecastSettings, DecisionRequest):
    """The state to forecast from. Activities that it does not list have not started."""


class ProjectForecast(Forecast):
    """The spread of NPV, finish and cash under a policy, and what drives them."""

    policy: ServingPolicy


class ProjectSchedule(Schedule):
    """The policy's present dates, with all remaining work taking its planned duration."""

    policy: ServingPolicy
