# The `hierarchy` preset with one seed, less libTLDA and the maps. replicate.sh adds to its results.
datasets: [adult, breast-cancer, fire, mnist, mushroom, pistachio, pumpkin, raisin, rice, spam, wine]
models: [lr, rf, nn]
methods: [supervised, st, cast, dcast-10, dcast-100, kmm, kde, rba, tcpr, flda, suba]
runs: 30
seeds: 1
