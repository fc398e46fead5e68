# A comparison's settings, turned into files and flags.

import hashlib
import re
from pathlib import Path

# Settings that are the flag of the same name.
SINGLE_FLAGS = (
    "sets label trait strata bins by layer long value fill_missing normalize min_detected min_mean min_cells"
    " reference markers scale sample_id feature_id annotations sum_features size_factors normalize_on"
).split()
LIST_FLAGS = ["classes", "blocks", "covariates", "categorical", "pseudobulk", "average", "test"]
REPEATED_FLAGS = ["samples", "where", "missing"]
PLINK_ENDING = r"\.(bed|bim|fam)(\.gz|\.zst)?$"


wildcard_constraints:
    name=r"[A-Za-z0-9_.-]+",
    shard=r"\d+",
    shards=r"\d+",


def comparison(wildcards):
    return config["comparisons"][wildcards.name]


def final_files(name):
    files = ["results.tsv", "results.parquet", "report.html", "summary_mqc.json"]
    files += [f"{table}.tsv" for table in ["per_class", "per_sample"] if config["comparisons"][name].get(table)]
    return [f"results/{name}/{file}" for file in files]


def as_list(value):
    return value if isinstance(value, list) else [value]


def run_arguments(wildcards):
    """A list of words, which the rules quote one by one; `--flag=value` lets a value start with a hyphen."""
    settings = comparison(wildcards)
    flags = []
    for key in SINGLE_FLAGS + LIST_FLAGS + REPEATED_FLAGS:
        for value in map(str, as_list(settings.get(key, []))):
            is_item = key in LIST_FLAGS and isinstance(settings[key], list)
            flags.append(f"--{key.replace('_', '-')}=" + (value.replace(",", "\\,") if is_item else value))
    flags += ["--effects"] if settings.get("effects") else []
    matrix = settings["matrix"]
    return [f"./{matrix}" if matrix.startswith("-") else matrix, *flags, *map(str, settings.get("extra", []))]


def files_read_for(path):
    """The file or all that the folder holds, and the files that are read beside a .bed or .mtx.

    mv-screen cannot be asked for these. Snakemake needs them while it plans the jobs, when another rule may have yet
    to write the matrix. The patterns are wider than the readers' rules, so they may watch a file that is not read.
    """
    path = Path(path)
    if path.is_dir():
        return sorted(file for file in path.rglob("*") if file.is_file() and not file.name.startswith("."))
    if re.search(r"\.mtx(\.gz|\.zst)?$", path.name):
        pattern = r"(?i).*(barcodes|features|gene|cell|samples|rows|cols)[^/]*"
    elif re.search(PLINK_ENDING, path.name) or not path.exists():
        pattern = re.escape(re.sub(PLINK_ENDING, "", path.name)) + PLINK_ENDING
    else:
        return [path]
    beside = [file for file in path.parent.glob("*") if file.is_file() and re.fullmatch(pattern, file.name)]
    # PLINK's bare prefix is no file; any other path that is not there yet may come from another rule.
    return sorted({*beside, *([path] if path.exists() or not beside else [])})


def files_read(wildcards):
    words = run_arguments(wildcards)
    paths = [words[0]]
    for word, following in zip(words, [*words[1:], ""]):
        flag, _, value = word.partition("=")
        paths += [value or following] if flag in ["--samples", "--sets", "--annotations"] else []
    return [str(file) for path in paths for file in files_read_for(path)]


def input_files(wildcards):
    """Snakemake takes braces for wildcards, so such a path is watched by the signature alone."""
    return [file for file in files_read(wildcards) if not re.search("[{}]", file)]


def signature(wildcards):
    """It changes with any setting, and with any file that is edited, replaced, added or removed."""
    states = [(file, Path(file).stat()) for file in files_read(wildcards) if Path(file).exists()]
    marks = [(file, state.st_size, state.st_mtime_ns, state.st_ctime_ns) for file, state in states]
    return hashlib.sha256(repr((run_arguments(wildcards), marks)).encode()).hexdigest()


def survey_file(wildcards):
    """A single shard has nobody to share a survey with."""
    return [f"results/{wildcards.name}/survey.json"] if int(wildcards.shards) > 1 else []


def survey_flags(wildcards):
    return [f"--survey={path}" for path in survey_file(wildcards)]


def table_flags(wildcards):
    """They tell the survey what the shards will need. It writes neither file."""
    tables = [table for table in ["class", "sample"] if comparison(wildcards).get(f"per_{table}")]
    return [f"--per-{table}=per_{table}.tsv" for table in tables]


def shard_files(folder):
    def files(wildcards):
        settings = comparison(wildcards)
        shards = settings.get("shards", config["shards"])
        if folder == "class_shards" and not settings.get("per_class"):
            return []
        return [f"results/{wildcards.name}/{folder}/{shard}-of-{shards}.parquet" for shard in range(1, shards + 1)]

    return files


def per_sample_flags(wildcards, output):
    """A shard holds the table of samples itself, so the copy that this names is deleted."""
    return [f"--per-sample={output.shard}.tsv"] if comparison(wildcards).get("per_sample") else []


def memory_mb(wildcards, attempt):
    """A job that was killed comes back with more."""
    return config["mem_mb"] * attempt
