#!/usr/bin/env nextflow

include { MVSCREEN_RUN } from './modules/mvscreen/run/main'
// Under this name it gets the same settings, which a survey must have.
include { MVSCREEN_RUN as MVSCREEN_SURVEY } from './modules/mvscreen/run/main'
include { MVSCREEN_MERGE } from './modules/mvscreen/merge/main'

// Paths in the table of comparisons start from the table's own folder.
def locate(path, table) {
    return file(table.parent.resolve(path), checkIfExists: true)
}

def toComparison(row, table) {
    if (!(row.id ==~ /[A-Za-z0-9_][A-Za-z0-9_.-]*/)) {
        error("The id '${row.id}' may hold only letters, digits, '_', '.' and '-'")
    }
    def label = row.label ? "--label='" + row.label.replace("'", "'\\''") + "'" : ''
    def per_class = row.per_class?.toLowerCase() in ['true', 'yes', '1']
    def meta = [id: row.id, label: row.label, args: row.args ?: '', per_class: per_class, flags: "${label} ${row.args ?: ''}".toString()]
    def companions = (row.companions ?: '').tokenize(';').collect { path -> locate(path, table) }
    def sheets = (row.samples ?: '').tokenize(';').collect { path -> locate(path, table) }
    return tuple(meta, locate(row.matrix, table), companions, sheets)
}

// Some file systems do not tell the case of letters apart.
def checkIds(rows) {
    def repeated = rows.countBy { row -> row.id?.toLowerCase() }.find { entry -> entry.value > 1 }
    if (repeated) {
        error("The id '${repeated.key}' is repeated, and one result would overwrite another")
    }
}

workflow {
    // Topic channels are a preview before 25.04, which in turn no longer has the switch.
    if (nextflow.version.matches('<25.04')) {
        nextflow.preview.topic = true
    }

    def shards = params.shards as Integer

    // The table is read here and not in a channel, where Nextflow would hide the text of an error.
    def table = file(params.input, checkIfExists: true)
    def rows = table.splitCsv(header: true, quote: '"')
    checkIds(rows)

    def comparisons = channel.fromList(rows.collect { row -> toComparison(row, table) })
    if (shards > 1) {
        MVSCREEN_SURVEY(comparisons.map { meta, matrix, companions, samples -> tuple(meta, matrix, companions, samples, 0, shards) })
        comparisons = comparisons
            .join(MVSCREEN_SURVEY.out.survey)
            .map { meta, matrix, companions, samples, survey -> tuple(meta, matrix, companions + [survey], samples) }
    }

    def jobs = comparisons
        .combine(channel.of(1..shards))
        .map { meta, matrix, companions, samples, shard -> tuple(meta, matrix, companions, samples, shard, shards) }

    MVSCREEN_RUN(jobs)
    MVSCREEN_MERGE(MVSCREEN_RUN.out.shard.groupTuple(size: shards).map { meta, files -> tuple(meta, files.flatten()) })

    channel.topic('versions')
        .map { name, tool, version -> "${name}:\n  ${tool}: ${version}\n" }
        .unique()
        .collectFile(name: 'versions.yml', storeDir: params.outdir, sort: true)
}
