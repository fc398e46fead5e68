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
        samples: {type: string, description: Sample sheet or .cls}
        sets: {type: string, description: GMT file}
        label: {type: string}
        trait: {type: string}
        strata: {type: string}
        classes: {type: array, items: {type: [string, integer]}, minItems: 2}
        per_class: {type: boolean, description: Also write per_class.tsv}
        shards: {type: integer, minimum: 1}
        extra: {type: array, items: {type: [string, number]}, description: "Further flags of `run`, one word in each item"}
