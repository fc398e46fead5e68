# workflow/schemas/config.schema.yaml describes every setting. Paths start from the working directory.
shards: 2
threads: 2
mem_mb: 2500

comparisons:
  expression:
    matrix: ../../data/samples/expression.csv
    label: label
    extra: [--adjust, "bh,bonferroni"]
  markers:
    matrix: ../../data/samples/sparse.tsv
    samples: ../../data/samples/sparse.samples.tsv
    label: label
    per_class: true
    shards: 3
