# yaml-language-server: $schema=schema.json
# The instances from the literature; data/README.md credits each.
# tvls declines the one whose products deteriorate, which gives `unsupported` rows.
seed: 2010
instances:
  - ../data/bomberger*.csv
  - ../data/axsater_7_3.csv
  - ../data/mallya.csv
methods:
  - cc
  - ebp
  - tvls
  - {method: tvls, idle: false, label: tvls-no-idle}
