# Controls that the paper lacks: could something simpler do as well, and which choices matter?
name: controls
datasets: [adult, breast-cancer, fire, mnist, mushroom, pistachio, pumpkin, raisin, rice, spam, wine]
biases:
  - none
  - {name: ratio-0.5, kind: hierarchy, ratio: 0.5}
  - {name: ratio-0.6, kind: hierarchy, ratio: 0.6}
  - {name: ratio-0.7, kind: hierarchy, ratio: 0.7}
  - {name: ratio-0.8, kind: hierarchy, ratio: 0.8}
  - hierarchy
  - {name: ratio-1.0, kind: hierarchy, ratio: 1.0}
models: [lr, rf, nn]
methods:
  - supervised
  - dcast-100
  - dcast-plus
  # The mean prediction of ten seeds, and see no unlabeled row.
  - name: seed-ensemble
    class: sklearn.ensemble.BaggingClassifier
    params: {n_estimators: 10, bootstrap: false}
    unlabeled: none
    only_biases: [hierarchy]
    only_models: [rf, nn]
  - {name: scaled-on-all, kind: supervised, scaling: all, only_biases: [hierarchy]}
  # The paper's text differs from its experiments on these two.
  - {name: text-stopping, kind: dcast-100, scoring: accuracy, hold_out: true, only_biases: [hierarchy]}
  - {name: text-threshold, kind: dcast-100, percentile_pool: unlabeled, only_biases: [hierarchy], only_models: [rf]}
runs: 30
seeds: 3
