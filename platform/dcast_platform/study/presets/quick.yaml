# A first look, with no download. Eight runs let a one-sided test reach p = 1/256.
name: quick
datasets: [breast-cancer, mnist]
biases: [none, hierarchy]
models: [lr, rf, nn]
methods: [supervised, st, cast, dcast-100]
runs: 8
seeds: 1
