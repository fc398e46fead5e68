#!/usr/bin/env nextflow

include { MVSCREEN_RUN } from './modules/mvscreen/run/main'
include { MVSCREEN_MERGE } from './modules/mvscreen/merge/main'

// Paths in the table of comparisons start from the table's own folder.
def locate(path) {
    return file(file(params.input).parent.resolve(path), checkIfExists: true)
}

def toComparison(row) {
    if (!(row.id ==~ /[A-Za-z0-9_][A-Za-z0-9_.-]*/)) {
        error("The id '${row.id}' may hold only letters, digits, '_', '.' and '-'")
    }
    def meta = [id: row.id, label: row.label, args: row.args ?: '', per_class: row.per_class?.toLowerCase() in ['true', 'yes', '1']]
    def companions = (row.companions ?: '').tokenize(';').collect { path -> locate(path) }
    def sheets = (row.samples ?: '').tokenize(';').collect { path -> locate(path) }
    return tuple(meta, locate(row.matrix), companions, sheets)
}

// Some file systems do not tell the case of letters apart.
def checkIds(rows) {
    def repeated = rows.countBy { row -> row.id?.toLowerCase() }.find { entry -> entry.value > 1 }
    if (repeated) {
        error("The id '${repeated.key}' is repeated, and one result would overwrite another")
    }
}

workflow {
    def shards = params.shards as Integer

    // The table is read here and not in a channel, where Nextflow would hide the text of an error.
    def rows = file(params.input, checkIfExists: true).splitCsv(header: true, quote: '"')
    checkIds(rows)

    def jobs = channel.fromList(rows.collect { row -> toComparison(row) })
        .combine(channel.of(1..shards))
        .map { meta, matrix, companions, samples, shard -> tuple(meta, matrix, companions, samples, shard, shards) }

    MVSCREEN_RUN(jobs)
    MVSCREEN_MERGE(MVSCREEN_RUN.out.shard.groupTuple(size: shards).map { meta, files -> tuple(meta, files.flatten()) })

    channel.topic('versions')
        .map { name, tool, version -> "${name}:\n  ${tool}: ${version}\n" }
        .unique()
        .collectFile(name: 'versions.yml', storeDir: params.outdir, sort: true)
}
