"""One API process's Prometheus metrics. No label names a project or a key."""

from collections.abc import Iterator
from functools import cache

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Histogram,
    ProcessCollector,
    generate_latest,
)
from prometheus_client.core import GaugeMetricFamily, Metric

from app.services import health
from app.services.context import Context
from app.store.database import UNREACHABLE

_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 120)


class Metrics:
    def __init__(self, context: Context) -> None:
        self._context, self._registry = context, CollectorRegistry()
        requests = Counter(
            "floatwise_requests",
            "HTTP requests answered.",
            ["method", "route", "status"],
            registry=self._registry,
        )
        seconds = Histogram(
            "floatwise_request_seconds",
            "Time to answer an HTTP request.",
            ["method", "route"],
            buckets=_BUCKETS,
            registry=self._registry,
        )
        self._requests, self._seconds = cache(requests.labels), cache(seconds.labels)
        ProcessCollector(registry=self._registry)
        self._registry.register(self)

    def count_request(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests(method, route, status).inc()
        self._seconds(method, route).observe(seconds)

    def as_text(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        """What is read at each scrape. The registry calls it."""
        context = self._context
        yield _gauge("heavy_requests", "Heavy requests at work or waiting.", context.heavy.occupied)
        yield _gauge("cache_bytes", "Estimated size of the cache.", context.loader.cache.bytes)
        try:
            workers, counts = health.live_workers(context), health.job_counts(context)
        except UNREACHABLE:
            workers, counts = 0, {}
        yield _gauge("database_up", "1 if the database answers.", bool(counts))
        if counts:
            yield _gauge("workers", "Workers with a recent heartbeat.", workers)
            jobs = GaugeMetricFamily("floatwise_jobs", "Stored jobs.", labels=["status"])
            for status, count in counts.items():
                jobs.add_metric([status], count)
            yield jobs


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"floatwise_{name}", meaning, value)
