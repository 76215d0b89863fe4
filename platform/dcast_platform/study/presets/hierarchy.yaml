# The paper's main study (its figures 4 and 5): every method under hierarchy bias.
name: hierarchy
datasets: [adult, breast-cancer, fire, mnist, mushroom, pistachio, pumpkin, raisin, rice, spam, wine]
biases: [none, hierarchy]
models: [lr, rf, nn]
methods: [supervised, st, cast, dcast-10, dcast-100, kmm, kde, rba, tcpr, flda, suba,
          libtlda-kmm, libtlda-kde, libtlda-rba, libtlda-tcpr, libtlda-flda, libtlda-suba]
runs: 30
seeds: 10
umap: true
