process MVSCREEN_MERGE {
    tag "${meta.id}"
    label 'process_single'

    input:
    tuple val(meta), path(shards, stageAs: 'shards/*')

    output:
    tuple val(meta), path("*.tsv"), emit: tsv
    tuple val(meta), path("*.parquet"), emit: parquet
    tuple val(meta), path("*.html"), emit: report
    tuple val(meta), path("*_mqc.json"), emit: multiqc
    tuple val(meta), path("markers/*.tsv"), emit: markers, optional: true
    tuple val("${task.process}"), val('mv-screen'), eval('mv-screen --version | cut -d" " -f2'), topic: versions, emit: versions_mvscreen

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: "${meta.id}"
    def markers = "${shards}".contains('.classes.shard.parquet') ? "--per-class 'markers/${prefix}.tsv'" : ''
    """
    mkdir -p markers
    mv-screen merge \\
        shards/* \\
        --threads ${task.cpus} \\
        ${args} \\
        ${markers} \\
        -o '${prefix}.tsv' \\
        -o '${prefix}.parquet' \\
        -o '${prefix}.html' \\
        -o '${prefix}_mqc.json'
    """

    stub:
    def prefix = task.ext.prefix ?: "${meta.id}"
    """
    mkdir -p markers
    touch 'markers/${prefix}.tsv' '${prefix}.tsv' '${prefix}.parquet' '${prefix}.html' '${prefix}_mqc.json'
    """
}
