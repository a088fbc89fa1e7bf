FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/unsplit && /opt/unsplit/bin/pip install --no-cache-dir /source

FROM python:3.11-slim
COPY --from=build /opt/unsplit /opt/unsplit
RUN useradd --uid 1000 --create-home unsplit
# The installed package is read-only, so compiled loops are kept elsewhere.
ENV PATH=/opt/unsplit/bin:$PATH NUMBA_CACHE_DIR=/tmp/numba
USER 1000
# The client service runs as any user, and must be able to add to the cache.
RUN python -m unsplit.precompile && chmod -R a+rwX /tmp/numba
WORKDIR /home/unsplit
ENTRYPOINT ["unsplit"]
CMD ["--help"]
