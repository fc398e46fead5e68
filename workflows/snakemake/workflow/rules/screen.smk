import re

# mv-screen may pass --memory by a quarter, so it is told of four fifths of the job's.
RESOURCES = " --threads {threads} --memory $(({resources.mem_mb} * 4 / 5))MB"
RUN = (
    "mv-screen run {params.arguments:q} --shard {wildcards.shard}/{wildcards.shards} {params.survey:q}"
    + RESOURCES
    + " -o {output.shard:q} {params.per_sample:q}"
)
TIDY = " 2> {log:q} && rm -f {output.shard:q}.tsv"
MERGE = "mv-screen merge {input.shards:q} {input.classes:q} --threads {threads} 2> {log:q}"
PER_CLASS = "|".join(re.escape(name) for name, settings in config["comparisons"].items() if settings.get("per_class"))


# Snakemake's job scripts break on an input path that holds a quotation mark. So the screening
# jobs depend on this marker, and get their paths as parameters. Snakemake compares a small
# input by its content, so the marker holds the signature of the inputs and the settings.
rule inputs_ready:
    localrule: True
    input:
        input_files,
    output:
        "results/{name}/.inputs_ready",
    params:
        signature=signature,
    shell:
        "echo {params.signature} > {output:q}"


# It finds the size factors and the scale for all shards, and ends at once if they need neither.
rule survey:
    input:
        rules.inputs_ready.output,
    output:
        temp("results/{name}/survey.json"),
    log:
        "logs/{name}/survey.log",
    params:
        arguments=run_arguments,
        tables=table_flags,
    threads: config["threads"]
    resources:
        mem_mb=memory_mb,
    shell:
        "mv-screen survey {params.arguments:q} {params.tables:q}" + RESOURCES + " -o {output:q} 2> {log:q}"


rule screen:
    input:
        rules.inputs_ready.output,
        survey_file,
    output:
        shard=temp("results/{name}/shards/{shard}-of-{shards}.parquet"),
    log:
        "logs/{name}/screen-{shard}-of-{shards}.log",
    params:
        arguments=run_arguments,
        per_sample=per_sample_flags,
        survey=survey_flags,
    threads: config["threads"]
    resources:
        mem_mb=memory_mb,
    shell:
        RUN + TIDY


rule merge:
    input:
        rules.inputs_ready.output,
        shards=shard_files("shards"),
        classes=shard_files("class_shards"),
    output:
        "results/{name}/results.tsv",
        "results/{name}/results.parquet",
        "results/{name}/report.html",
        "results/{name}/summary_mqc.json",
    log:
        "logs/{name}/merge.log",
    params:
        outputs=lambda wildcards, output: [f"--output={path}" for path in output],
    threads: 1
    resources:
        mem_mb=memory_mb,
    shell:
        MERGE + " {params.outputs:q}"


rule merge_table:
    input:
        rules.inputs_ready.output,
        shards=shard_files("shards"),
        classes=shard_files("class_shards"),
    output:
        "results/{name}/per_{table,class|sample}.tsv",
    log:
        "logs/{name}/merge-per-{table}.log",
    threads: 1
    resources:
        mem_mb=memory_mb,
    shell:
        MERGE + " --per-{wildcards.table} {output:q} > /dev/null"


if PER_CLASS:

    ruleorder: screen_per_class > screen

    rule screen_per_class:
        input:
            rules.inputs_ready.output,
            survey_file,
        output:
            shard=temp("results/{name}/shards/{shard}-of-{shards}.parquet"),
            classes=temp("results/{name}/class_shards/{shard}-of-{shards}.parquet"),
        log:
            "logs/{name}/screen-{shard}-of-{shards}.log",
        wildcard_constraints:
            name=PER_CLASS,
        params:
            arguments=run_arguments,
            per_sample=per_sample_flags,
            survey=survey_flags,
        threads: config["threads"]
        resources:
            mem_mb=memory_mb,
        shell:
            RUN + " --per-class {output.classes:q}" + TIDY
