# The methods of the preset `real` on 21 more tables, 8 of them with a natural selection.
# DCAST_TABLES names the folder that holds them; docs/selections.md says what they are.
name: real-tables
datasets:
  - {name: credit_default, path: $DCAST_TABLES/credit_default.csv.gz, target: label, group: SEX}
  - {name: hmeq, path: $DCAST_TABLES/hmeq.csv.gz, target: label}
  - {name: online_shoppers, path: $DCAST_TABLES/online_shoppers.csv.gz, target: label}
  - {name: phoneme, path: $DCAST_TABLES/phoneme.csv.gz, target: label}
  - {name: dry_bean, path: $DCAST_TABLES/dry_bean.csv.gz, target: label}
  - {name: htru2, path: $DCAST_TABLES/htru2.csv.gz, target: label}
  - {name: steel_plates, path: $DCAST_TABLES/steel_plates.csv.gz, target: label}
  - {name: cardiotocography, path: $DCAST_TABLES/cardiotocography.csv.gz, target: label}
  - {name: student_dropout, path: $DCAST_TABLES/student_dropout.csv.gz, target: label, group: Gender}
  - {name: qsar_biodeg, path: $DCAST_TABLES/qsar_biodeg.csv.gz, target: label}
  - {name: covertype, path: $DCAST_TABLES/covertype.csv.gz, target: label}
  - {name: mice_protein, path: $DCAST_TABLES/mice_protein.csv.gz, target: label}
  - {name: sms_spam_words, path: $DCAST_TABLES/sms_spam_words.csv.gz, target: label}
  - {name: lending_club_policy, path: $DCAST_TABLES/lending_club_policy.csv.gz, target: label, selected: selected}
  - {name: law_school_tier, path: $DCAST_TABLES/law_school_tier.csv.gz, target: label, selected: selected, group: race}
  - {name: heart_hospital, path: $DCAST_TABLES/heart_hospital.csv.gz, target: label, selected: selected, group: sex}
  - {name: bank_marketing_time, path: $DCAST_TABLES/bank_marketing_time.csv.gz, target: label, selected: selected}
  - {name: weather_location, path: $DCAST_TABLES/weather_location.csv.gz, target: label, selected: selected}
  - {name: sdss_brightness, path: $DCAST_TABLES/sdss_brightness.csv.gz, target: label, selected: selected}
  - {name: bace_weight, path: $DCAST_TABLES/bace_weight.csv.gz, target: label, selected: selected}
  - {name: oulad_time, path: $DCAST_TABLES/oulad_time.csv.gz, target: label, selected: selected, group: gender}
biases:
  - none
  # As many labels as the others have, drawn fairly.
  - {name: fair, kind: tilt, strength: 0}
  - cutoff
  - score
  - outcome
  - tilt
  - sites
  - class-rate
  - group
  - natural
models: [lr, gb, {name: forest, class: sklearn.ensemble.RandomForestClassifier}]
methods:
  - plain
  - {name: supervised, only_models: lr}
  - {name: dcast-100, only_models: lr}
  - {name: dcast-plus, only_models: [lr, gb]}
  - {name: kmm, only_models: lr}
  - kde
  - rba
  - tcpr
  - flda
  - suba
  - name: self-training
    class: sklearn.semi_supervised.SelfTrainingClassifier
    balanced: false
    only_models: lr
baseline: {method: plain, model: forest}
resplit: true
runs: 2
seeds: 1
