name: mvscreen_merge
description: Join the shards of a screen and adjust over all their features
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
    - shards:
        type: file
        description: Every shard of the comparison
        ontologies: []
output:
  tsv:
    - - meta:
          type: map
          description: "Groovy map of the comparison, such as `[ id:'tissue' ]`"
      - "*.tsv":
          type: file
          description: Ranked, adjusted results
          pattern: "*.tsv"
          ontologies: []
  parquet:
    - - meta:
          type: map
          description: "Groovy map of the comparison, such as `[ id:'tissue' ]`"
      - "*.parquet":
          type: file
          description: The same, with the record of the run
          pattern: "*.parquet"
          ontologies: []
  report:
    - - meta:
          type: map
          description: "Groovy map of the comparison, such as `[ id:'tissue' ]`"
      - "*.html":
          type: file
          description: A self-contained report
          pattern: "*.html"
          ontologies: []
  multiqc:
    - - meta:
          type: map
          description: "Groovy map of the comparison, such as `[ id:'tissue' ]`"
      - "*_mqc.json":
          type: file
          description: A summary for MultiQC
          pattern: "*_mqc.json"
          ontologies: []
  markers:
    - - meta:
          type: map
          description: "Groovy map of the comparison, such as `[ id:'tissue', per_class:true ]`"
      - "markers/*.tsv":
          type: file
          description: The marker table, if meta.per_class is set
          pattern: "markers/*.tsv"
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
