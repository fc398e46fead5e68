process MVSCREEN_RUN {
    tag "${meta.id} ${shard}/${shards}"
    label 'process_medium'

    input:
    tuple val(meta), path(matrix), path(companions), path(samples, stageAs: 'sheet*/*'), val(shard), val(shards)

    output:
    tuple val(meta), path("*.shard.parquet"), emit: shard
    tuple val("${task.process}"), val('mv-screen'), eval('mv-screen --version | cut -d" " -f2'), topic: versions, emit: versions_mvscreen

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: "${meta.id}"
    def classes = meta.per_class ? "--per-class '${prefix}.${shard}.classes.shard.parquet'" : ''
    // mv-screen may pass --memory by a quarter.
    def memory = task.memory ? "--memory ${(task.memory.toMega() * 0.8).intValue()}M" : ''
    """
    set --
    for sheet in ${samples ?: ''}; do set -- "\$@" --samples "\$sheet"; done
    mv-screen run \\
        ./${matrix} \\
        "\$@" \\
        --shard ${shard}/${shards} \\
        --threads ${task.cpus} \\
        ${memory} \\
        ${args} \\
        ${classes} \\
        -o '${prefix}.${shard}.shard.parquet'
    """

    stub:
    def prefix = task.ext.prefix ?: "${meta.id}"
    """
    touch '${prefix}.${shard}.shard.parquet'
    """
}
