"""What is written can be read back, and a failure names the user's file."""

import errno
import os

import pytest
from samples.planted import posterior

import netrecon
from netrecon.cli import main


def failing(code, named):
    def fail(*paths):
        raise OSError(code, os.strerror(code), *([os.fspath(paths[0])] if named else []))

    return fail


@pytest.mark.parametrize("method", ["save", "to_graphml"])
@pytest.mark.parametrize(("step", "code"), [("fsync", errno.ENOSPC), ("replace", errno.EACCES)])
def test_a_failed_write_names_the_file(method, step, code, tmp_path, monkeypatch):
    path = tmp_path / "out"
    path.write_text("earlier")
    monkeypatch.setattr(os, step, failing(code, named=step == "replace"))
    with pytest.raises(OSError, match=os.strerror(code)) as caught:
        getattr(posterior(), method)(path)
    assert (caught.value.errno, caught.value.filename) == (code, str(path))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_the_command_names_the_file_in_its_folder(tmp_path, monkeypatch, capsys):
    data, folder = tmp_path / "data.csv", tmp_path / "out"
    main(["simulate", "--random", "4", "--samples", "40", "-o", str(data)])
    monkeypatch.setattr("netrecon._sampling.run.checkpoint.Checkpoint.save", lambda *a, **k: None)
    monkeypatch.setattr(os, "fsync", failing(errno.ENOSPC, named=False))
    assert main(["fit", str(data), "--draws", "1", "--chains", "1", "-o", str(folder)]) == 1
    assert f"{folder / 'posterior.netrecon'}: No space left" in capsys.readouterr().err
    assert not list(folder.iterdir())


def test_names_that_look_like_formulas_come_back_as_they_were(tmp_path):
    names = ["=1+1", "'=2", "-x", "'quoted"]
    (tmp_path / "edges.csv").write_text("source,target,weight\n'=1+1,''=2,0.3\n-x,'quoted,0.3\n")
    data = tmp_path / "data.csv"
    assert main(["simulate", str(tmp_path / "edges.csv"), "--samples", "30", "-o", str(data)]) == 0
    assert data.read_text().startswith("'=1+1,''=2,'-x,'quoted\n")
    assert list(netrecon.read(data).names) == names
    assert list(netrecon.read(data, drop="=1+1").names) == names[1:]
    data.write_text("gene,a,b,c\n'=x,1,2,4\ny,3,1,2\n")
    assert netrecon.read(data, nodes="rows").names == ("=x", "y")
    data.write_text("'=x,=x\n1,2\n3,1\n")
    assert netrecon.read(data).names == ("'=x", "=x")


def test_the_commands_graphml_has_no_negative_weight(tmp_path, monkeypatch):
    nx = pytest.importorskip("networkx")
    monkeypatch.chdir(tmp_path)
    assert main(["simulate", "--random", "4", "--weight", "-0.5", "-o", "data.csv"]) == 0
    assert main(["fit", "data.csv", "--draws", "8", "--chains", "1", "-o", "."]) == 0
    edges = nx.to_pandas_edgelist(nx.read_graphml("network.graphml"))
    assert edges["mean"].min() < 0
    assert (edges.weight == edges["mean"].abs()).all()
