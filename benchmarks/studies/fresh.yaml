# Seven public tables that were first opened after DCAST+'s defaults were frozen.
datasets:
  - {name: balance, path: balance.csv, target: label}
  - {name: flare, path: flare.csv, target: label}
  - {name: led7digit, path: led7digit.csv, target: label}
  - {name: mammographic, path: mammographic.csv, target: label}
  - {name: splice, path: splice.csv, target: label}
  - {name: sylva, path: sylva.csv, target: label}
  - {name: wisconsin, path: wisconsin.csv, target: label}
models: [lr, rf, nn]
methods: [supervised, dcast-100, dcast-plus]
runs: 15
seeds: 1
