# The one image for every container of a district: broker, locations, gateways, train mover and office.
ARG BASE=debian:bookworm-slim
FROM ${BASE}

# A base that already has these packages needs no network.
RUN dpkg -s python3-venv mosquitto >/dev/null 2>&1 || ( \
        apt-get update \
        && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
            ca-certificates python3-venv mosquitto \
        && rm -rf /var/lib/apt/lists/* )

# To build without a package index, put wheels in docker/wheels and set PIP_OPTIONS=--no-index.
ARG PIP_OPTIONS=
# The package's extras that a layout's devices need, such as gpio.
ARG EXTRAS=
COPY pyproject.toml docker/wheels/ /opt/build/
RUN cd /opt/build \
    && python3 -c "import sys, tomllib; p = tomllib.load(open('pyproject.toml', 'rb'))['project']; print(*sum((p['optional-dependencies'][e] for e in sys.argv[1:]), p['dependencies']), sep='\n')" ${EXTRAS} > requirements.txt \
    && python3 -m venv /opt/venv \
    && /opt/venv/bin/pip install --quiet --no-cache-dir --find-links . ${PIP_OPTIONS} -r requirements.txt \
    && printf '#!/bin/sh\nexec /opt/venv/bin/python -P -m wayside "$@"\n' > /usr/local/bin/wayside \
    && chmod +x /usr/local/bin/wayside \
    && useradd --uid 10001 --no-create-home wayside \
    && install -d -o wayside /state

COPY wayside /opt/wayside/wayside
COPY office/wayside_office /opt/wayside/wayside_office
RUN chmod -R a+rX /opt/wayside && /opt/venv/bin/python -m compileall -q /opt/wayside

ENV PYTHONPATH=/opt/wayside PYTHONUNBUFFERED=1 LANG=C.UTF-8
USER wayside
ENTRYPOINT ["wayside"]
