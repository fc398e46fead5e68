# workflow/schemas/config.schema.yaml describes every setting. Paths start from the working directory.
shards: 2
threads: 2
mem_mb: 2500

comparisons:
  counts:
    matrix: ../../data/samples/counts.tsv
    samples: ../../data/samples/counts.samples.tsv
    label: condition
    normalize: tmm
    blocks: [batch]
    per_sample: true
    extra: [--adjust, "bh,bonferroni"]
  markers:
    matrix: ../../data/samples/sparse.tsv
    samples: ../../data/samples/sparse.samples.tsv
    label: label
    per_class: true
    markers: up
    shards: 3
