#!/usr/bin/env bash
# The studies behind docs/replication.md. Each writes results/STUDY and docs/data/STUDY.
#
#   uv run benchmarks/replicate.sh paper controls
#   TABLES=folder uv run benchmarks/replicate.sh untouched ablation rare-classes
#
# The last three read CSV files with a column `label` from TABLES.
set -euo pipefail
here=$(dirname "$0")

paper() {
    local run=(dcast run "$here/studies/replication.yaml" --out results/paper)
    local milder=random,dirichlet,joint
    "${run[@]}"
    "${run[@]}" --methods supervised,dcast-plus
    "${run[@]}" --biases "$milder" --methods supervised
    "${run[@]}" --biases random --methods supervised,dcast-plus --runs 10
    "${run[@]}" --biases "$milder" --methods supervised,st,dcast-100 --runs 5
    "${run[@]}" --methods "supervised$(printf ,libtlda-%s kmm kde rba tcpr flda suba)" --runs 5
}

controls() {
    dcast run controls --runs 5 --seeds 1 --biases none,hierarchy
    dcast run controls --runs 5 --seeds 1 --models lr
}

on_tables() {
    cp "$here/studies/$1.yaml" "${TABLES:?must name the folder of the tables}"
    dcast run "$TABLES/$1.yaml"
}

for study in "$@"; do
    case $study in
    paper | controls) "$study" ;;
    *) on_tables "$study" ;;
    esac
    python "$here/export_tables.py" "results/$study" "$here/../docs/data/$study"
done
