name: mvscreen_run
description: Screen one shard of a matrix for dependence on a class label; give --label in ext.args
keywords:
  - feature screening
  - differential expression
  - rank test
tools:
  - mv-screen:
      description: Screens wide data for any dependence on a class label with the mean-variance rank test
      doi: 10.48550/arXiv.1801.10559
      licence: ["MIT"]
      identifier: ""
input:
  - - meta:
        type: map
        description: "Groovy map of the comparison, such as `[ id:'tissue' ]`"
    - matrix:
        type: file
        description: The matrix, in any format that mv-screen reads, or a 10x folder
        ontologies: []
    - companions:
        type: file
        description: Files that must lie beside the matrix, such as .bim and .fam, or `[]`
        ontologies: []
    - samples:
        type: file
        description: The sample sheet, a list of several, or `[]`
        ontologies: []
    - shard:
        type: integer
        description: The number of this shard, from 1
    - shards:
        type: integer
        description: The number of shards
output:
  shard:
    - - meta:
          type: map
          description: "Groovy map of the comparison, such as `[ id:'tissue' ]`"
      - "*.shard.parquet":
          type: file
          description: Unadjusted results, for the merge module; two files if meta.per_class is set
          pattern: "*.shard.parquet"
          ontologies: []
  versions_mvscreen:
    - - ${task.process}:
          type: string
          description: The process
      - mv-screen:
          type: string
          description: The tool
      - 'mv-screen --version | cut -d" " -f2':
          type: eval
          description: Its version
topics:
  versions:
    - - ${task.process}:
          type: string
          description: The process
      - mv-screen:
          type: string
          description: The tool
      - 'mv-screen --version | cut -d" " -f2':
          type: eval
          description: Its version
