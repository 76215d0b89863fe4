# Every experiment in the paper: all biases, models and methods.
name: paper
datasets: [adult, breast-cancer, fire, mnist, mushroom, pistachio, pumpkin, raisin, rice, spam, wine]
biases: [none, random, hierarchy, dirichlet, joint]
models: [lr, rf, nn]
methods: [supervised, st, st-threshold, cast, dcast-10, dcast-100, kmm, kde, rba, tcpr, flda, suba,
          libtlda-kmm, libtlda-kde, libtlda-rba, libtlda-tcpr, libtlda-flda, libtlda-suba]
runs: 30
seeds: 10
umap: true
