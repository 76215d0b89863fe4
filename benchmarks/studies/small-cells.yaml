# Small cells of the paper's three models, with one seed, where start-up counts for much.
datasets: [breast-cancer, mnist]
biases: [none, hierarchy]
models: [lr, rf, nn]
methods: [supervised, st, cast, dcast-100]
runs: 6
seeds: 1
