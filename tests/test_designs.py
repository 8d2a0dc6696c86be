"""How the data were gathered: each trait is named or mended, and each flag that is named works."""

import re
import shlex
import warnings

import numpy as np
import pandas as pd
import pytest
from samples import designs, traits
from samples.designs import frame, score
from samples.reading import begun

import netrecon
from netrecon import read
from netrecon.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")


@pytest.fixture(params=[0, 1])
def rng(request):
    return np.random.default_rng(request.param)


def warned(table, model=None, **options):
    return tuple(begun(table, model, **options).warnings)


def design_effect(table):
    """Clusters divide the likelihood's weight by it, which for this model is 1/2."""
    return 0.5 / netrecon.NetReconState(table, "gaussian").likelihood_weight


def fit(table, **options):
    return netrecon.reconstruct(table, chains=1, draws=100, rng=1, threads=1, **options)


def assert_right(post):
    share, false = score(post)
    assert share >= 0.85
    assert false <= 1


@pytest.mark.parametrize(
    ("make", "cause", "remedy"),
    [
        (designs.replicates, "--clusters tube", {"clusters": "tube"}),
        (designs.repeated, "--clusters litter", {"clusters": "litter"}),
        (
            designs.wards,
            "--covariates ward --kinds ward=unordered",
            {"covariates": "ward", "kinds": {"ward": "unordered"}},
        ),
        (designs.blanked, "--missing 0 ", {"missing": 0}),
        (lambda rng: designs.blanked(rng, 0), "--missing 0 ", {"missing": 0}),
        (lambda rng: designs.blanked(rng, 20, -50), "--missing -50 ", {"missing": -50}),
        (designs.unplugged, "--missing 0 ", {"missing": 0}),
        (designs.succeeded, "--missing item0,item5=0 ", {"missing": "item0,item5=0"}),
        (
            designs.rarely_asked,
            "--drop item8 item9 item10 item11 ",
            {"drop": [f"item{k}" for k in range(8, 12)]},
        ),
    ],
)
def test_the_remedy_that_is_named_gives_the_true_network(rng, make, cause, remedy):
    table = make(rng)
    assert cause in warned(table)[0].replace("item5,item0", "item0,item5")
    post = fit(read(table, **remedy))
    assert post.warnings == []
    assert_right(post)


@pytest.mark.parametrize("times", [2, 4])
@pytest.mark.parametrize("code", [np.positive, np.sign, np.rint])
def test_repeats_are_found_without_their_column(rng, times, code):
    table = code(designs.repeated(rng, times, nodes=9).drop(columns="litter") + 1e-4)
    assert "have a repeat or a replicate" in " ".join(warned(table))


def test_replicates_are_found_without_their_names_and_by_them_in_any_layout(rng):
    table = designs.replicates(rng)
    assert "have a repeat or a replicate" in warned(table.drop(columns="tube"))[0]
    unnamed = table.set_index("tube").rename_axis(None)
    long = table.melt("tube")
    assert "--clusters index" in warned(unnamed)[0]
    assert "--clusters header" in warned(read(unnamed.T, nodes="rows"))[0]
    tables = [
        read(table, clusters="TUBE"),
        read(unnamed, clusters="index"),
        read(unnamed.T, nodes="rows", clusters="header"),
        read(long, long=["variable", "tube", "value"], clusters="tube"),
        read(read(table), clusters="tube"),
    ]
    (effect,) = {design_effect(table) for table in tables}
    assert effect == pytest.approx(1 + 2 * (1.3 / 1.39) ** 2, rel=0.06)


@pytest.mark.parametrize("form", ["Mouse {unit} (run {k})", "Rep{k}_T{unit}"])
def test_the_replicate_s_number_may_stand_first_or_in_brackets(rng, form):
    table = designs.replicates(rng)
    table["tube"] = [form.format(unit=name[1:-3], k=name[-1]) for name in table.tube]
    assert "--clusters tube" in warned(table)[0]
    assert "makes 300 clusters" in " ".join(read(table, clusters="tube").notes)


@pytest.mark.parametrize("code", [np.positive, lambda X: np.rint(X).clip(-2, 2)])
def test_a_column_of_groups_is_found_amid_many_nodes(rng, code):
    ward = rng.integers(12, size=900)
    table = frame(code(traits.chain(rng, 40, 900) + 0.7 * traits.noise(rng, 40, 12)[:, ward]))
    table.insert(20, "ward", ward + 1)
    assert "--covariates ward" in " ".join(warned(table))


def test_one_name_that_was_typed_twice_leaves_the_replicates_together(rng):
    table = designs.replicates(rng)
    table.loc[0, "tube"] = table.tube[1]
    assert "--clusters tube" in warned(table)[0]
    assert "makes 300 clusters" in " ".join(read(table, clusters="tube").notes)


@pytest.mark.parametrize("model", ["gaussian", "ising", "potts", "var"])
def test_a_copy_adds_no_evidence_under_any_model(model):
    X = traits.clean(model, np.random.default_rng(0))
    table = frame(np.tile(X, 3)).assign(unit=np.tile(np.arange(400), 3))
    options = {"model": model, "directed": model == "var"}
    thrice = netrecon.NetReconState(read(table, clusters="unit"), **options)
    once = netrecon.NetReconState(X, **options)
    assert 3 * thrice.likelihood_weight == pytest.approx(once.likelihood_weight, rel=0.02)


def test_clusters_remove_false_edges_and_cost_nothing_if_they_mean_nothing(rng):
    table = designs.repeated(rng)
    assert score(fit(table.drop(columns="litter")))[1] >= 10
    idle = read(table.assign(litter=rng.permutation(table.litter)), clusters="litter")
    assert design_effect(idle) < 1.1


def test_groups_of_clusters_do_not_differ_by_chance_and_do_by_an_edge(rng):
    first, second = (designs.repeated(rng, 5, 0.2, nodes=10) for _ in range(2))
    second["item9"] += second["item0"]
    options = {"chains": 1, "draws": 100, "rng": 1, "threads": 1}
    naive = netrecon.compare(*(t.drop(columns="litter") for t in (first, second)), **options)
    result = netrecon.compare(*(read(t, clusters="litter") for t in (first, second)), **options)
    assert (naive.difference_prob.toarray()[1:8, 1:8] > 0.9).any()
    assert not (result.difference_prob.toarray()[1:8, 1:8] > 0.9).any()
    assert result.difference_prob[0, 9] > 0.9
    with pytest.raises(ValueError, match="same clusters"):
        netrecon.compare(read(first, clusters="litter"), second.drop(columns="litter"))


def test_clusters_are_saved_and_are_part_of_a_run_s_identity(tmp_path):
    table = designs.repeated(np.random.default_rng(0), nodes=5)
    state = netrecon.NetReconState(read(table, clusters="litter"), "gaussian")
    state.save(tmp_path / "state")
    assert netrecon.NetReconState.load(tmp_path / "state").entropy() == pytest.approx(
        state.entropy()
    )
    fit(read(table, clusters="litter"), checkpoint=tmp_path / "run")
    with pytest.raises(ValueError, match="checkpoint"):
        fit(table.drop(columns="litter"), checkpoint=tmp_path / "run")


def test_wrong_clusters_are_refused():
    table = designs.repeated(np.random.default_rng(0), nodes=4)
    for column, cause in [
        (table.litter % 3, "at least 5 clusters"),
        (table.index, "samples that share one"),
        (table.litter.mask(table.index == 6), "row 7 has nothing in column 'litter'"),
    ]:
        with pytest.raises(ValueError, match=cause):
            read(table.assign(litter=column), clusters="litter")
    with pytest.raises(ValueError, match="did you mean 'litter'"):
        read(table, clusters="liter")
    with pytest.raises(TypeError, match="not its values"):
        read(table, clusters=table.litter)


@pytest.mark.parametrize(
    ("sign", "words"), [(1, "near 6, and none below"), (-1, "4, and none above")]
)
def test_a_cut_off_on_the_total_is_named(rng, sign, words):
    assert words in warned(designs.screened(rng, sign))[0]


@pytest.mark.parametrize("sizes", [(18, 12), (10, 25, 12)])
def test_tables_side_by_side_have_a_depth_each(rng, sizes):
    table = read(designs.kingdoms(rng, sizes), compositional=True)
    assert f"{len(sizes)} tables side by side" in table.warnings[0]
    assert f"'item0' to 'item{sizes[0] - 1}'" in table.warnings[0]
    assert np.triu(fit(table).edge_prob.toarray() > 0.5).sum() <= 1


@pytest.mark.parametrize("sizes", [(16,), (18, 12)])
def test_parts_with_ties_and_unequal_spreads_keep_their_network(rng, sizes):
    spreads = rng.permutation(np.linspace(0.4, 1, sum(sizes)))[:, None]
    depths = np.repeat(traits.noise(rng, len(sizes), 500), sizes, axis=0)
    order = rng.permutation(sum(sizes))  # So that ties cross from one table to the other.
    logs = spreads * traits.chain(rng, sum(sizes), 500)[order] + depths
    table = read(frame(np.exp(5 + logs)), compositional=True)
    share, false = score(fit(table.values[order.argsort()]))
    assert share >= 0.85
    assert false <= 3  # The true logarithms give up to 2, and a draw that ignores both traits 20.


def test_columns_in_order_of_abundance_are_one_table(rng):
    X = traits.cells(rng)
    assert read(X[X.mean(axis=1).argsort()], compositional=True).warnings == ()


def test_smooth_signals_are_named_and_thinning_leaves_no_false_edges(rng):
    table = designs.smooth(rng)
    every = int(re.search(r"smooth.*one row in (\d+)", warned(table, "var", directed=True)[-1])[1])
    post = fit(table[::every].reset_index(drop=True), model="var", directed=True)
    assert (post.edge_prob.toarray() > 0.5)[~np.eye(6, dtype=bool)].sum() <= 1


@pytest.mark.parametrize("name", ["{item}_t{wave}", "w{wave}.{item}", "{item} 202{wave}"])
def test_waves_in_columns_are_named_only_under_a_model_in_time(rng, name):
    table = designs.wide(rng, name)
    assert "items in 3 waves" in warned(table, directed=True)[0]
    assert warned(table) == ()


@pytest.mark.parametrize(
    ("people", "waves", "model"), [(900, 4, "var"), (300, 8, "var"), (400, 4, None)]
)
def test_centring_does_not_bias_a_short_panel(rng, people, waves, model):
    table = read(designs.panel(rng, people, waves), series="who", time="wave", center_series=True)
    post = fit(table, model=model, directed=True)
    assert_right(post)
    assert post.mean.diagonal().mean() == pytest.approx(0.4, abs=0.04)  # Centring gives under 0.25.


def test_two_waves_cannot_be_mended(rng):
    table = read(designs.panel(rng, 200, 2), series="who", time="wave", center_series=True)
    assert "centring them biases" in warned(table)[0]


def test_unrelated_bursts_are_not_joined(rng):
    post = fit(designs.bursts(rng), directed=True)
    assert "long bursts" in post.warnings[0]
    assert (post.edge_prob.toarray() > 0.5)[~np.eye(6, dtype=bool)].sum() <= 1


def test_whitening_drops_the_start_of_a_moving_average_and_no_other(rng):
    post = fit(read(designs.averaged(rng), whiten=True))
    assert post.warnings == []
    assert np.triu(post.edge_prob.toarray() > 0.5).sum() <= 1
    assert read(traits.remembering(rng), whiten=True).values.shape[1] == 399


def shifted_shares(rng):
    return traits.percentages(rng) - 2


def sticky(rng):
    return (traits.remembering(rng, memory=0.9) > 0).astype(int)


def few_cells(rng):
    return rng.poisson(rng.lognormal(-1, 0.4, (25, 1)) * rng.lognormal(0, 0.6, 800))


@pytest.mark.parametrize("layout", ["columns", "rows"])
@pytest.mark.parametrize(
    ("make", "model"),
    [
        (traits.trending, "var"),
        (traits.remembering, "gaussian"),
        (traits.skewed, "gaussian"),
        (traits.abundances, "mixed"),
        (traits.with_total, "mixed"),
        (traits.percentages, "gaussian"),
        (traits.bursts, "poisson"),
        (shifted_shares, "gaussian"),
        (sticky, "ising"),
        (few_cells, "ordinal"),
        (lambda rng: designs.rarely_asked(rng).to_numpy().T, "gaussian"),
        (lambda rng: designs.succeeded(rng).to_numpy().T, "blume_capel"),
        (lambda rng: designs.wards(rng).to_numpy().T, "gaussian"),
        (lambda rng: designs.repeated(rng).to_numpy().T, "gaussian"),
    ],
)
def test_the_command_takes_each_flag_that_it_suggests(make, model, layout, tmp_path, capsys):
    table = frame(make(np.random.default_rng(0)), "node ").rename(index="s{}".format)
    (table if layout == "columns" else table.T).to_csv(tmp_path / "x.csv", sep=";")

    def run(*flags):
        with warnings.catch_warnings(action="always"):
            usual = ["--nodes", layout, "--model", model, "--dry-run"]
            status = main(["fit", str(tmp_path / "x.csv"), *usual, *flags])
        said = capsys.readouterr().err
        assert status == 0, said
        return said.partition("\n")[0]

    first = run()
    text = re.sub(r"Leave out ('[^']+') with --drop", r"--drop \1", first)
    text = text.replace("Leave one out with --drop", "--drop 'node 0'").replace(" with --m", " --m")
    text = text.replace("Use model", "--model").partition("If the rows are no steps")[0]
    offers = re.findall(r"--[a-z-]+(?: '[^']+'| --[a-z]+|(?<=--model) \w+)*", text)
    assert offers
    for flags in offers:
        assert run(*shlex.split(flags))[:60] != first[:60]


def test_the_demo_has_gaps_where_a_senator_was_not_in_office():
    votes = netrecon.datasets.senate()
    seat = votes[["CORZINE (D NJ)", "MENENDEZ (D NJ)"]]
    assert (seat.notna().sum(axis=1) == 1).all()
    assert votes.isna().sum().sum() == len(votes)
    assert warned(votes) == ()
    assert "in 2 nodes" in warned(votes.fillna(0))[0]
    part = pd.concat([seat, votes.iloc[:, :25]], axis=1)
    for table, is_among in (part, False), (part.fillna(0), True):
        sizes = np.abs(np.triu(fit(table).mean.toarray()))
        assert ((sizes > sizes[0, 1]).sum() < 10) == is_among
