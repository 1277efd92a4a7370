FROM python:3.11-slim-bookworm

# Java reads Primavera and MS Project files.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends default-jre-headless \
    && rm -rf /var/lib/apt/lists/*

ENV PATH=/opt/floatwise/bin:$PATH \
    PIP_NO_CACHE_DIR=1 \
    PYTHONUNBUFFERED=1 \
    FLOATWISE_HOME=/var/lib/floatwise \
    NUMBA_CACHE_DIR=/var/cache/floatwise

# PyPI's torch is a CUDA build of several GB. An empty TORCH_INDEX leaves the choice to pip's setup.
ARG TORCH_INDEX=https://download.pytorch.org/whl/cpu
WORKDIR /usr/src/floatwise
COPY requirements.txt ./
RUN python -m venv /opt/floatwise \
    && pip install --no-deps --constraint requirements.txt ${TORCH_INDEX:+--index-url "$TORCH_INDEX"} torch \
    && pip install --requirement requirements.txt

COPY . ./
RUN pip install --no-deps . && pip check

RUN useradd --uid 10001 --user-group --no-create-home --home-dir "$FLOATWISE_HOME" floatwise \
    && install --directory --owner 10001 --group 10001 --mode 700 "$FLOATWISE_HOME" "$NUMBA_CACHE_DIR"
USER 10001:10001
WORKDIR $FLOATWISE_HOME

# Compiled now, so that a container starts in seconds. Another model of CPU compiles them again.
RUN python -c "from app.analysis import warm_up; from policies.ddqn import training; warm_up.compile_all(); training.warm_up()"

VOLUME /var/lib/floatwise
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=8s --start-period=10m \
    CMD ["python", "-c", "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8000/health/ready')"]
ENTRYPOINT ["floatwise"]
CMD ["serve", "--host", "0.0.0.0"]
