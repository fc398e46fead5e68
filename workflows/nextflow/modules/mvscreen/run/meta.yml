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
        description: Files that must lie beside the matrix, such as .bim and .fam or a survey, or `[]`
        ontologies: []
    - samples:
        type: file
        description: The sample sheet, a list of several, or `[]`
        ontologies: []
    - shard:
        type: integer
        description: The number of this shard, from 1, or 0 for the survey that all shards then take among their companions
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
          description: Unadjusted results, for the merge module; two files if ext.args has --per-class
          pattern: "*.shard.parquet"
          ontologies: []
  survey:
    - - meta:
          type: map
          description: "Groovy map of the comparison, such as `[ id:'tissue' ]`"
      - "*.survey.json":
          type: file
          description: The size factors and the scale, if shard is 0
          pattern: "*.survey.json"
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
