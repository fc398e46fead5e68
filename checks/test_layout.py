"""The modules of each crate import each other in one direction, and only the command line names flags."""

import graphlib
import re
from collections import defaultdict

import pytest
from conftest import ROOT


def code_of(file):
    return re.sub(r"//.*|pub\(in [\w:]+\)", "", file.read_text().split("#[cfg(test)]")[0])


def expanded(tree):
    """The paths of a use tree such as a::{b, c::{d, e}}."""
    tree = re.sub(r"\s+", "", tree)
    while inner := re.search(r"([\w:]+)::\{([^{}]*)\}", tree):
        paths = ",".join(f"{inner[1]}::{leaf}" for leaf in inner[2].split(",") if leaf)
        tree = tree[: inner.start()] + paths + tree[inner.end() :]
    return [tuple(path.split("::")) for path in tree.split(",")]


def imports(source):
    """Pairs of modules, the first of which uses the second."""
    library = [file for file in source.rglob("*.rs") if "cli" not in file.parts and file.name != "main.rs"]
    library = [file for file in library if not file.name.startswith("test_")]
    names = {file: file.relative_to(source).with_suffix("").parts for file in library}
    code = {tuple(part for part in name if part not in ("mod", "lib")): code_of(file) for file, name in names.items()}

    def absolute(module, path):
        if path[0] == "crate":
            return path[1:]
        if path[0] == "super":
            return absolute(module[:-1], path[1:] if path[1] == "super" else ("self", *path[1:]))
        return module + path[path[0] == "self" :]

    exported = {
        (*module, path[-1]): absolute(module, path)
        for module, text in code.items()
        for tree in re.findall(r"^pub(?:\(\w+\))? use ([^;]+);", text, re.MULTILINE)
        for path in expanded(tree)
        # A macro is exported by its bare name, from its own module.
        if len(path) > 1
    }

    def reexport_in(path):
        prefixes = (path[:end] for end in range(len(path) + 1))
        return next((prefix for prefix in prefixes if prefix in exported and prefix not in code), None)

    for module, text in code.items():
        trees = re.findall(r"\b(?:crate|super)::[\w:]*(?:\{[^;]*\})?", text)
        for path in (absolute(module, path) for tree in trees for path in expanded(tree)):
            while home := reexport_in(path):
                path = exported[home]
            yield module, next(path[:end] for end in range(len(path), -1, -1) if path[:end] in code)


@pytest.mark.parametrize("crate", ["mv-core", "mv-io", "mv-screen"])
def test_no_import_circles_beyond_a_module_and_its_children(crate):
    needs = defaultdict(set)
    for user, used in imports(ROOT / "crates" / crate / "src"):
        fork = next((depth for depth, (a, b) in enumerate(zip(user, used, strict=False)) if a != b), None)
        if fork is not None:
            needs[user[: fork + 1]].add(used[: fork + 1])
    assert len(needs) > 8
    graphlib.TopologicalSorter(needs).prepare()


def test_only_the_command_line_names_flags():
    for file in ROOT.glob("crates/*/src/**/*.rs"):
        if "cli" not in file.parts and file.name != "main.rs":
            ours = re.sub(r"(plink2?|biom convert) --", "", code_of(file))
            assert not re.findall(r"(?<![\w-])--[a-z][a-z-]+", ours), file
