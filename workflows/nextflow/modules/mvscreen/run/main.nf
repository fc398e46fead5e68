process MVSCREEN_RUN {
    tag "${meta.id} ${shard}/${shards}"
    label 'process_medium'

    input:
    tuple val(meta), path(matrix), path(companions), path(samples, stageAs: 'sheet*/*'), val(shard), val(shards)

    output:
    tuple val(meta), path("*.shard.parquet"), emit: shard, optional: true
    tuple val(meta), path("*.survey.json"), emit: survey, optional: true
    tuple val("${task.process}"), val('mv-screen'), eval('mv-screen --version | cut -d" " -f2'), topic: versions, emit: versions_mvscreen

    when:
    task.ext.when == null || task.ext.when

    script:
    def prefix = task.ext.prefix ?: "${meta.id}"
    // Each shard needs a file of its own for the classes, so --per-class may come without one.
    def given = "${task.ext.args ?: ''} "
    def args = given.replaceAll(/(?<!\S)--per-class\s+(?=-|\z)/, '')
    def classes = meta.per_class || args.length() < given.length() ? "--per-class '${prefix}.${shard}.classes.shard.parquet'" : ''
    def is_survey = "${shard}" == '0'
    def part = is_survey ? "-o '${prefix}.survey.json'" : "--shard ${shard}/${shards} -o '${prefix}.${shard}.shard.parquet'"
    // mv-screen may pass --memory by a quarter.
    def memory = task.memory ? "--memory ${(task.memory.toMega() * 0.8).intValue()}M" : ''
    """
    set --
    for sheet in ${samples ?: ''}; do set -- "\$@" --samples "\$sheet"; done
    for survey in *.survey.json; do if [ -e "\$survey" ]; then set -- "\$@" --survey "./\$survey"; fi; done
    mv-screen ${is_survey ? 'survey' : 'run'} \\
        ./${matrix} \\
        "\$@" \\
        --threads ${task.cpus} \\
        ${memory} \\
        ${args} \\
        ${classes} \\
        ${part}
    """

    stub:
    def prefix = task.ext.prefix ?: "${meta.id}"
    """
    touch '${prefix}.${shard}.shard.parquet' '${prefix}.survey.json'
    """
}
