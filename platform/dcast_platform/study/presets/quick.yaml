# A first look, with no download. Six runs let a one-sided test reach p = 1/64,
# which stays under 0.05 after Holm's correction for three methods.
name: quick
datasets: [breast-cancer, mnist]
biases: [none, hierarchy]
models: [lr, rf, nn]
methods: [supervised, st, cast, dcast-100]
runs: 6
seeds: 1
