# A comparison's settings, turned into files and flags.

NAMED_FLAGS = ["label", "trait", "strata"]


wildcard_constraints:
    name=r"[A-Za-z0-9_.-]+",
    shard=r"\d+",
    shards=r"\d+",


def comparison(wildcards):
    return config["comparisons"][wildcards.name]


def final_files(name):
    files = ["results.tsv", "results.parquet", "report.html", "summary_mqc.json"]
    if config["comparisons"][name].get("per_class"):
        files.append("per_class.tsv")
    return [f"results/{name}/{file}" for file in files]


def input_files(wildcards):
    settings = comparison(wildcards)
    return [settings[key] for key in ["matrix", "samples", "sets"] if key in settings]


def run_arguments(wildcards):
    """A list of words, which the rules quote one by one; `--flag=value` lets a value start with a hyphen."""
    settings = comparison(wildcards)
    flags = [f"--{key}={settings[key]}" for key in ["samples", "sets", *NAMED_FLAGS] if key in settings]
    flags += ["--classes=" + str(name).replace(",", "\\,") for name in settings.get("classes", [])]
    return [settings["matrix"], *flags, *map(str, settings.get("extra", []))]


def shard_files(folder):
    def files(wildcards):
        shards = comparison(wildcards).get("shards", config["shards"])
        return [f"results/{wildcards.name}/{folder}/{shard}-of-{shards}.parquet" for shard in range(1, shards + 1)]

    return files


def memory_mb(wildcards, attempt):
    """A job that was killed comes back with more."""
    return config["mem_mb"] * attempt
