#!/usr/bin/env bash
# The studies behind docs/replication.md. Each writes results/STUDY and docs/data/STUDY.
#
#   uv run benchmarks/replicate.sh hierarchy replication controls
#   TABLES=folder uv run benchmarks/replicate.sh untouched fresh ablation rare-classes
#
# The last four read CSV files with a column `label` from TABLES.
set -euo pipefail
here=$(dirname "$0")

hierarchy() {
    dcast run hierarchy
    dcast run hierarchy --methods supervised,dcast-plus,auto
}

replication() {
    local run=(dcast run "$here/studies/replication.yaml" --out results/replication)
    local milder=random,dirichlet,joint
    "${run[@]}"
    "${run[@]}" --models nn --seeds 3
    "${run[@]}" --biases "$milder"
    "${run[@]}" --biases random --methods supervised,dcast-plus
    "${run[@]}" --biases "$milder" --methods supervised,st,dcast-100 --runs 5
}

controls() {
    dcast run controls --runs 10 --seeds 1 --biases none,hierarchy
    dcast run controls --runs 10 --seeds 1 --models lr
}

on_tables() {
    cp "$here/studies/$1.yaml" "${TABLES:?must name the folder of the tables}"
    dcast run "$TABLES/$1.yaml"
}

for study in "$@"; do
    case $study in
    hierarchy | replication | controls) "$study" ;;
    *) on_tables "$study" ;;
    esac
    python "$here/export_tables.py" "results/$study" "$here/../docs/data/$study"
    [[ $study == hierarchy || $study == replication ]] || rm -f "$here/../docs/data/$study/claims.csv"
done
