"""A folder as 10x Genomics' Cell Ranger writes it: a matrix of genes x cells, and their names."""

from collections import Counter
from pathlib import Path

from ..._support.messages import count, listing
from . import files
from .arrays import as_array
from .matrices import read_matrix_market


def read_folder(folder: Path) -> object:
    """A DataFrame of cells x genes. A name that recurs gets its gene's id."""
    import pandas as pd

    def contents(*names: str) -> bytes:
        found = [p for p in folder.iterdir() if p.name.removesuffix(".gz").endswith(names)]
        if len(found) != 1:
            raise ValueError(
                f"this is a folder, with {count(len(found), 'file')} named {listing(names)}. A "
                "folder is read if it has one matrix.mtx and one features.tsv; else name a file"
            )
        with files.opened(found[0]) as (_, file):
            return file.read()

    values = as_array(read_matrix_market(contents("matrix.mtx")))
    lines = contents("features.tsv", "genes.tsv").decode("utf-8-sig", "replace").splitlines()
    genes = [line.split("\t")[:2] for line in lines if line.strip()]
    if len(genes) != len(values):
        raise ValueError(
            f"it names {count(len(genes), 'gene')}, but its matrix has {len(values):,}"
        )
    uses = Counter(gene[-1] for gene in genes)
    names = [gene[-1] if uses[gene[-1]] == 1 else " ".join(gene[::-1]) for gene in genes]
    return pd.DataFrame(values.T, columns=names, copy=False)
