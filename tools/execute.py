"""Fill the build's cache using every core. Sphinx would run the notebooks one after another."""

import runpy
import sys
from collections.abc import Sequence
from pathlib import Path

from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from nbformat import NotebookNode

from tools.notebooks import ROOT, book_notebooks, read, run_all


def cache_folder(root: Path, sliders: str) -> Path:
    """Return the folder in which the build will look for outputs of the present edlib."""
    fingerprint = runpy.run_path(str(ROOT / "book/_ext/execution.py"))["fingerprint"]
    return root / "_build" / ".jupyter_cache" / f"{sliders}-{fingerprint(root)}"


def executed(paths: Sequence[Path], sliders: str, root: Path = ROOT) -> list[NotebookNode]:
    """Return the notebooks with current outputs, running those that the cache does not hold."""
    cache = get_cache(cache_folder(root, sliders))
    missing = []
    for path in paths:
        try:
            cache.match_cache_notebook(read(path))
        except KeyError:
            missing.append(path)
    if missing:
        print(f"Running {len(missing)} of {len(paths)} notebooks", flush=True)
    for path, notebook in run_all(missing, sliders):
        bundle = CacheBundleIn(notebook, str(path))
        cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
    return [cache.merge_match_into_notebook(read(path))[1] for path in paths]


if __name__ == "__main__":
    executed(book_notebooks(), sliders=sys.argv[1])
