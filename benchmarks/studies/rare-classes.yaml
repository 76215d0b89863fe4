# Three parts of DCAST+ that are there for unequal classes, on ten more development tables.
datasets:
  - {name: australian, path: australian.csv, target: label}
  - {name: car, path: car.csv, target: label}
  - {name: german, path: german.csv, target: label}
  - {name: page-blocks0, path: page-blocks0.csv, target: label}
  - {name: pc1, path: pc1.csv, target: label}
  - {name: pima, path: pima.csv, target: label}
  - {name: satimage, path: satimage.csv, target: label}
  - {name: segment, path: segment.csv, target: label}
  - {name: vehicle0, path: vehicle0.csv, target: label}
  - {name: yeast3, path: yeast3.csv, target: label}
models: [lr, rf, nn]
methods:
  - supervised
  - dcast-plus
  - {name: no-standardised-mixture, kind: dcast-plus, mixtures: [ranked]}
  - {name: no-share-steps, kind: dcast-plus, share_steps: 0}
  - {name: no-class-shares, kind: dcast-plus, keep_balanced: true}
runs: 15
seeds: 1
