# The default of `dcast fit` beside scikit-learn's classifiers as they come. benchmarks/default.py
# runs it. DCAST_TABLES and DCAST_DATA_DIR/extra hold the tables that docs/default.md names.
name: default
datasets:
  - {name: adult, group: sex}
  - breast-cancer
  - fire
  - mnist
  - mushroom
  - pistachio
  - pumpkin
  - raisin
  - rice
  - spam
  - wine
  - {name: hmeq, path: $DCAST_TABLES/hmeq.csv.gz, target: label}
  - {name: online_shoppers, path: $DCAST_TABLES/online_shoppers.csv.gz, target: label}
  - {name: dry_bean, path: $DCAST_TABLES/dry_bean.csv.gz, target: label}
  - {name: htru2, path: $DCAST_TABLES/htru2.csv.gz, target: label}
  - {name: cardiotocography, path: $DCAST_TABLES/cardiotocography.csv.gz, target: label}
  - {name: student_dropout, path: $DCAST_TABLES/student_dropout.csv.gz, target: label, group: Gender}
  - {name: mice_protein, path: $DCAST_TABLES/mice_protein.csv.gz, target: label}
  - {name: sms_spam_words, path: $DCAST_TABLES/sms_spam_words.csv.gz, target: label}
  - {name: lending_club_policy, path: $DCAST_TABLES/lending_club_policy.csv.gz, target: label, selected: selected}
  - {name: heart_hospital, path: $DCAST_TABLES/heart_hospital.csv.gz, target: label, selected: selected, group: sex}
  - {name: bank_marketing_time, path: $DCAST_TABLES/bank_marketing_time.csv.gz, target: label, selected: selected}
  - {name: sdss_brightness, path: $DCAST_TABLES/sdss_brightness.csv.gz, target: label, selected: selected}
  - {name: oulad_time, path: $DCAST_TABLES/oulad_time.csv.gz, target: label, selected: selected, group: gender}
  - {name: abalone, path: $DCAST_DATA_DIR/extra/abalone.csv, target: label}
  - {name: hypothyroid, path: $DCAST_DATA_DIR/extra/hypothyroid.csv, target: label}
  - {name: kc1, path: $DCAST_DATA_DIR/extra/kc1.csv, target: label}
  - {name: saheart, path: $DCAST_DATA_DIR/extra/saheart.csv, target: label}
  - {name: vowel, path: $DCAST_DATA_DIR/extra/vowel.csv, target: label}
  # Held out: these had no part in choosing the default's constants.
  - {name: credit_default, path: $DCAST_TABLES/credit_default.csv.gz, target: label, group: SEX}
  - {name: phoneme, path: $DCAST_TABLES/phoneme.csv.gz, target: label}
  - {name: steel_plates, path: $DCAST_TABLES/steel_plates.csv.gz, target: label}
  - {name: qsar_biodeg, path: $DCAST_TABLES/qsar_biodeg.csv.gz, target: label}
  - {name: covertype, path: $DCAST_TABLES/covertype.csv.gz, target: label}
  - {name: law_school_tier, path: $DCAST_TABLES/law_school_tier.csv.gz, target: label, selected: selected, group: race}
  - {name: weather_location, path: $DCAST_TABLES/weather_location.csv.gz, target: label, selected: selected}
  - {name: bace_weight, path: $DCAST_TABLES/bace_weight.csv.gz, target: label, selected: selected}
  - {name: contraceptive, path: $DCAST_DATA_DIR/extra/contraceptive.csv, target: label}
  - {name: ionosphere, path: $DCAST_DATA_DIR/extra/ionosphere.csv, target: label}
  - {name: nursery, path: $DCAST_DATA_DIR/extra/nursery.csv, target: label}
biases:
  - cutoff
  - score
  - outcome
  - tilt
  - sites
  - class-rate
  - natural
  - {name: cutoff-800, kind: cutoff, n_labeled: 800}
  - {name: score-800, kind: score, n_labeled: 800}
  - {name: outcome-800, kind: outcome, n_labeled: 800}
  - {name: tilt-800, kind: tilt, n_labeled: 800}
  - {name: sites-800, kind: sites, n_labeled: 800}
  - {name: class-rate-800, kind: class-rate, n_labeled: 800}
  - {name: natural-800, kind: natural, n_labeled: 800}
  - {name: fair, kind: tilt, strength: 0}
  - {name: fair-800, kind: tilt, strength: 0, n_labeled: 800}
  - hierarchy
models:
  - ensemble
  - lr
  - {name: logistic, class: sklearn.linear_model.LogisticRegression}
  - {name: forest, class: sklearn.ensemble.RandomForestClassifier}
  - {name: boosting, class: sklearn.ensemble.HistGradientBoostingClassifier}
methods:
  - {name: plain, only_models: [ensemble, logistic, forest, boosting]}
  - {name: auto, only_models: ensemble}
  - {name: dcast-100, only_models: lr}
  - {name: dcast-plus, only_models: lr}
baseline: {method: plain, model: forest}
resplit: true
runs: 1
seeds: 1
