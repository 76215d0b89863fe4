# The image of jobs/rayjob.yaml. From the top of the checkout:
#
#     docker build -f jobs/Dockerfile -t dcast:study .
FROM python:3.11-slim

# LightGBM needs OpenMP, and KubeRay's health checks may call wget.
RUN apt-get update \
    && apt-get install -y --no-install-recommends libgomp1 wget \
    && rm -rf /var/lib/apt/lists/*

# The dependencies come first, so that a change to dcast does not install them again.
COPY requirements.txt /src/
RUN pip install --no-cache-dir -r /src/requirements.txt
COPY pyproject.toml README.md LICENSE /src/
COPY packaging /src/packaging
COPY dcast /src/dcast
COPY platform /src/platform
RUN pip install --no-cache-dir --no-deps /src

RUN useradd --create-home --uid 1000 --user-group dcast
USER 1000:1000
WORKDIR /home/dcast
# Without this file, Ray asks cloud metadata servers where it runs.
RUN echo '{}' > ray_bootstrap_config.yaml
# With a URL, Ray would still report that reporting is off.
ENV RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=""
ENV PYTHONUNBUFFERED=1
