# The baseline for the paper's three milder selections, which replicate.sh adds to its results.
datasets: [adult, breast-cancer, fire, mnist, mushroom, pistachio, pumpkin, raisin, rice, spam, wine]
models: [lr, rf, nn]
methods: [supervised]
runs: 30
seeds: 1
