# Four tables that were kept out of the development of DCAST+. docs/replication.md has a caveat.
datasets:
  - {name: abalone, path: abalone.csv, target: label}
  - {name: kc1, path: kc1.csv, target: label}
  - {name: nursery, path: nursery.csv, target: label}
  - {name: saheart, path: saheart.csv, target: label}
models: [lr, rf, nn]
methods: [supervised, dcast-100, dcast-plus]
runs: 15
seeds: 1
