# Ships this checkout to a cluster that has dcast's dependencies but not dcast.
# Paths are relative to the top of the checkout, so submit from there.
working_dir: .
py_modules: [dcast, platform/dcast_platform]
excludes: [/.git, /.venv, /benchmarks, /docs, /tests]
env_vars:
  PYTHONUNBUFFERED: "1"

# For a cluster that was not started from ray_cluster.yaml and lacks the dependencies:
# pip: requirements.txt
# config: {setup_timeout_seconds: 1800}  # Each node installs 4 GB; Ray allows 10 minutes.
