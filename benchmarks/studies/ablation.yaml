# DCAST+ with one part off at a time, on the paper's datasets and four development tables.
datasets: [adult, breast-cancer, fire, mnist, mushroom, pistachio, pumpkin, raisin, rice, spam, wine,
           {name: contraceptive, path: contraceptive.csv, target: label},
           {name: hypothyroid, path: hypothyroid.csv, target: label},
           {name: ionosphere, path: ionosphere.csv, target: label},
           {name: vowel, path: vowel.csv, target: label}]
models: [lr]
methods:
  - supervised
  - dcast-plus
  - {name: no-mixtures, kind: dcast-plus, mixtures: []}
  - {name: no-ranked-mixture, kind: dcast-plus, mixtures: [standardised]}
  - {name: no-standardised-mixture, kind: dcast-plus, mixtures: [ranked]}
  - {name: no-check, kind: dcast-plus, check_mixtures: false}
  - {name: no-crowding-weights, kind: dcast-plus, crowding_power: 0}
  - {name: no-share-steps, kind: dcast-plus, share_steps: 0}
  - {name: no-trees, kind: dcast-plus, n_trees: 0}
  - {name: no-class-shares, kind: dcast-plus, keep_balanced: true}
  - {name: scaled-on-labeled, kind: dcast-plus, scaling: labeled}
runs: 10
