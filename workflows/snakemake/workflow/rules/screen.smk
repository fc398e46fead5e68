import re

# mv-screen may pass --memory by a quarter, so it is told of four fifths of the job's.
RUN = (
    "mv-screen run {params.arguments:q} --shard {wildcards.shard}/{wildcards.shards}"
    " --threads {threads} --memory $(({resources.mem_mb} * 4 / 5))MB -o {output.shard:q}"
)
PER_CLASS = "|".join(re.escape(name) for name, settings in config["comparisons"].items() if settings.get("per_class"))


# Snakemake's job scripts break on an input path that holds a quotation mark. So the screening
# jobs depend on this marker, and get their paths as parameters.
rule inputs_ready:
    localrule: True
    input:
        input_files,
    output:
        touch("results/{name}/.inputs_ready"),


rule screen:
    input:
        rules.inputs_ready.output,
    output:
        shard=temp("results/{name}/shards/{shard}-of-{shards}.parquet"),
    log:
        "logs/{name}/screen-{shard}-of-{shards}.log",
    params:
        arguments=run_arguments,
    threads: config["threads"]
    resources:
        mem_mb=memory_mb,
    shell:
        RUN + " 2> {log:q}"


rule merge:
    input:
        shard_files("shards"),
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
        "mv-screen merge {input:q} {params.outputs:q} --threads {threads} 2> {log:q}"


if PER_CLASS:

    ruleorder: screen_per_class > screen

    rule screen_per_class:
        input:
            rules.inputs_ready.output,
        output:
            shard=temp("results/{name}/shards/{shard}-of-{shards}.parquet"),
            classes=temp("results/{name}/class_shards/{shard}-of-{shards}.parquet"),
        log:
            "logs/{name}/screen-{shard}-of-{shards}.log",
        wildcard_constraints:
            name=PER_CLASS,
        params:
            arguments=run_arguments,
        threads: config["threads"]
        resources:
            mem_mb=memory_mb,
        shell:
            RUN + " --per-class {output.classes:q} 2> {log:q}"

    rule merge_per_class:
        input:
            shard_files("shards"),
            shard_files("class_shards"),
        output:
            "results/{name}/per_class.tsv",
        log:
            "logs/{name}/merge-per-class.log",
        threads: 1
        resources:
            mem_mb=memory_mb,
        shell:
            "mv-screen merge {input:q} --per-class {output:q} --threads {threads} > /dev/null 2> {log:q}"
