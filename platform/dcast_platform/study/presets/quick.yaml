# A first look, with no download: the default and the paper's method against a plain forest, under
# a cutoff and under the paper's bias.
name: quick
datasets: [breast-cancer, mnist]
biases: [none, cutoff, hierarchy]
models: [lr, ensemble, {name: forest, class: sklearn.ensemble.RandomForestClassifier}]
methods:
  - {name: plain, only_models: forest}
  - {name: auto, only_models: ensemble}
  # `--models rf,nn` runs these two on the paper's other models.
  - {name: supervised, only_models: [lr, rf, nn, gb]}
  - {name: dcast-100, only_models: [lr, rf, nn, gb]}
baseline: {method: plain, model: forest}
runs: 6
seeds: 1
