$schema: "https://json-schema.org/draft/2020-12/schema"
description: Settings of the mv-screen workflow
type: object
required: [comparisons]
properties:
  shards: {type: integer, minimum: 1, default: 1, description: Jobs that share one comparison}
  threads: {type: integer, minimum: 1, default: 4, description: Threads of each screening job}
  mem_mb: {type: integer, minimum: 100, default: 2500, description: Memory of a job at its first attempt}
  comparisons:
    type: object
    minProperties: 1
    propertyNames: {pattern: "^[A-Za-z0-9_.-]+$"}
    additionalProperties:
      type: object
      required: [matrix]
      additionalProperties: false
      properties:
        matrix: {type: string}
        samples: {type: [string, array], items: {type: string}, description: "Sample sheet or .cls, or a list of sheets"}
        sets: {type: string, description: GMT file}
        annotations: {type: string, description: Table about the features}
        label: {type: string}
        trait: {type: string}
        strata: {type: string}
        classes: {type: array, items: {type: [string, integer]}, minItems: 2}
        # These are the flags of `run` that have the same names.
        blocks: &names {type: [string, array], items: {type: string}}
        covariates: *names
        categorical: *names
        pseudobulk: *names
        average: *names
        sum_features: {type: string}
        size_factors: {type: string}
        normalize_on: {type: string}
        where: *names
        test: *names
        missing: {type: [string, number, array], items: {type: [string, number]}}
        bins: {type: [string, integer]}
        by: {type: string}
        layer: {type: string}
        sample_id: {type: string}
        feature_id: {type: string}
        long: {type: string}
        value: {type: string}
        fill_missing: {type: number}
        normalize: {enum: [total, tmm, median-ratio, thin, median]}
        min_detected: {type: [string, integer]}
        min_mean: {type: number}
        min_cells: {type: integer}
        reference: {type: [string, integer]}
        markers: {enum: [up, down, both]}
        scale: {enum: [linear, log2, log1p, log10, ln, log2p1, log10p1]}
        effects: {type: boolean}
        per_class: {type: boolean, description: Also write per_class.tsv}
        per_sample: {type: boolean, description: Also write per_sample.tsv}
        shards: {type: integer, minimum: 1}
        extra: {type: array, items: {type: [string, number]}, description: "Further flags of `run`, one word in each item"}
