# The selections that people meet, on the paper's datasets, against what one would do without dcast.
name: real
datasets: [{name: adult, group: sex}, breast-cancer, fire, mnist, mushroom, pistachio, pumpkin, raisin,
           rice, spam, wine]
biases: [none, cutoff, score, outcome, tilt, sites, class-rate]
models: [lr, gb, {name: forest, class: sklearn.ensemble.RandomForestClassifier}]
methods:
  - plain
  # These balance their classes, as in the paper. `supervised` shows what that alone does.
  - {name: supervised, only_models: lr}
  - {name: dcast-100, only_models: lr}
  - {name: dcast-plus, only_models: [lr, gb]}
  - {name: kmm, only_models: lr}
  - kde
  - rba
  - tcpr
  - flda
  - suba
  - name: self-training
    class: sklearn.semi_supervised.SelfTrainingClassifier
    balanced: false
    only_models: lr
baseline: {method: plain, model: forest}
resplit: true
runs: 5
seeds: 1
