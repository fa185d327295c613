# A Debian image whose `python3` is 3.11 or later.
ARG PYTHON_IMAGE=python:3.11-slim-bookworm

FROM ${PYTHON_IMAGE} AS build
# The system's own Python keeps its headers and `venv` in other packages.
RUN packages="gcc libc6-dev" \
    && case "$(command -v python3)" in /usr/bin/* | /bin/*) packages="$packages python3-dev python3-venv" ;; esac \
    && apt-get update \
    && apt-get install --yes --no-install-recommends $packages \
    && python3 -m venv /opt/primemill
WORKDIR /src
# .dockerignore admits only what the package is built from.
COPY . .
# Optional parts, such as "[ecpp,parquet]".
ARG EXTRAS=""
RUN /opt/primemill/bin/pip install --no-cache-dir ".${EXTRAS}" \
    && /opt/primemill/bin/pip uninstall --yes pip setuptools

FROM ${PYTHON_IMAGE}
RUN useradd --create-home --uid 10001 primemill
COPY --from=build /opt/primemill /opt/primemill
ENV PATH=/opt/primemill/bin:$PATH \
    PRIMEMILL_HOME=/home/primemill/state
USER 10001
WORKDIR /home/primemill
ENTRYPOINT ["primemill"]
CMD ["--help"]
