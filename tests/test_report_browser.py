"""report.html in Chromium, without WebGL or a network."""

import io
import shutil
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import netrecon
from netrecon._presentation.report import payload

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
if not CHROMIUM:
    pytest.skip("the report's browser test needs chromium on the PATH", allow_module_level=True)
playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
expect.set_options(timeout=30_000)

pytestmark = [
    pytest.mark.filterwarnings("ignore::netrecon.ConvergenceWarning"),
    pytest.mark.filterwarnings("ignore::netrecon.DataWarning"),
]

MARKUP = "</script><img src=x onerror=alert(1)>"
NAMES = [MARKUP, "<!--<script>", "$$x^2$$ &amp; $title", "Zoë", "oak", "oak apple", "elm", "ash"]
SHORT = {"chains": 1, "draws": 40, "threads": 1, "rng": 1}


@pytest.fixture(scope="module")
def post():
    """Short data leave doubtful edges. The constant node brings markup into a warning."""
    W = 0.4 * (np.eye(8, k=1) + np.eye(8, k=-1))
    X = pd.DataFrame(netrecon.simulate(W, "ising", 150, rng=1).T, columns=NAMES)
    return netrecon.reconstruct(X.assign(**{"<img src=y>": 1}), "ising", **SHORT)


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(
            executable_path=CHROMIUM, args=["--disable-gpu", "--disable-3d-apis"]
        )


@pytest.fixture
def visit(browser, tmp_path):
    """Open a posterior's page. Any request, dialog or error fails the test."""
    context, troubles = browser.new_context(offline=True), []

    def open_page(post, width=1300, **options):
        path = tmp_path / "report.html"
        post.to_html(path, **options)
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 900})
        page.on("request", lambda sent: sent.url == path.as_uri() or troubles.append(sent.url))
        page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
        page.on("pageerror", lambda error: troubles.append(error))
        # A request that the page's own policy blocks is logged as an error.
        page.on("console", lambda line: line.type == "error" and troubles.append(line.text))
        page.goto(path.as_uri())
        assert troubles == []
        until(page, "Bokeh.documents.length === 3 && Bokeh.documents.every((d) => d.is_idle)")
        return page

    yield open_page
    context.close()
    assert troubles == []


def until(page, condition):
    """Playwright's own wait needs eval, which the page's policy forbids."""
    for _ in range(600):
        if page.evaluate(condition):
            return
        page.wait_for_timeout(50)
    pytest.fail(f"never true: {condition}")


def spot(page, *nodes):
    """Where on the screen the middle of these nodes is, by Bokeh's own scales."""
    script = """(i) => {
        const view = Bokeh.index.find_one(network.plot), box = view.el.getBoundingClientRect();
        return [box.left + view.frame.x_scale.compute(data.x[i]),
                box.top + view.frame.y_scale.compute(data.y[i])];
    }"""
    return np.mean([page.evaluate(script, node) for node in nodes], axis=0).tolist()


def drawn(page, glyph, column):
    return page.evaluate(f"network.{glyph}.source.data.{column}")


def column(page, number):
    return page.locator(f"#table tbody td:nth-child({number})").all_inner_texts()


def test_the_controls_work_and_names_stay_text(post, visit):
    page = visit(post, title=MARKUP)
    details, edges = page.locator("#details"), post.edges()
    assert not page.evaluate("document.createElement('canvas').getContext('webgl')")
    screen = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    x, y = spot(page, 3)
    colours = page.evaluate("data.groupColours")
    assert "#{:02x}{:02x}{:02x}".format(*screen.getpixel((x + 4, y + 2))) in colours

    counts = set()
    for least in 0.95, 0, 0.5:
        page.locator("#slider").fill(str(least))
        counts.add(count := len(post.edges(least)))
        expect(page.locator("#caption")).to_contain_text(f"{count} edges")
        expect(page.locator("#rows")).to_contain_text(f"{count} edges")
        assert len(drawn(page, "lines", "xs")) == count
    assert len(counts) > 1

    page.mouse.click(*spot(page, 0))
    expect(details.locator("h3")).to_have_text(MARKUP)
    expect(details).to_contain_text(NAMES[1])
    best = edges.iloc[0]
    page.mouse.click(*spot(page, NAMES.index(best.source), NAMES.index(best.target)))
    expect(details.locator("h3")).to_have_text(f"{best.source} \u2013 {best.target}")
    expect(details).to_contain_text(f"{best['mean']:.3f}")

    page.locator("#search").fill("OAK")
    expect(details.locator("button")).to_have_text(["oak", "oak apple"])
    page.locator("#search").fill("birch")
    expect(details).to_have_text("No name contains that")
    page.locator("#search").fill("</script>")
    assert set(column(page, 1)) == {MARKUP}
    page.locator("#search").press("Enter")
    expect(details.locator("h3")).to_have_text(MARKUP)
    page.locator("#search").fill("")

    for descending in True, False:
        page.get_by_role("button", name="95% upper").click()
        expected = sorted(post.edges(0.5).upper, reverse=descending)
        assert list(map(float, column(page, 6))) == pytest.approx(expected, rel=6e-3)
    page.get_by_role("button", name="Nodes", exact=True).click()
    assert column(page, 1) == post.names
    page.locator("#table td", has_text="Zoë").click()
    expect(details.locator("h3")).to_have_text("Zoë")

    assert page.title() == page.locator("h1").inner_text() == MARKUP
    expect(page.locator("#warnings")).to_contain_text("<img src=y>")
    assert set(drawn(page, "labels", "text")) >= {MARKUP[:31] + "…", NAMES[2]}
    assert page.locator("img").count() == 0

    page.locator("#network").scroll_into_view_if_needed()
    whole = page.evaluate("network.scale")
    page.get_by_label("Zoom in").click()
    until(page, f"Math.abs(network.scale / {whole} - 1.6) < 1e-6")
    page.locator("#network").hover()
    page.keyboard.down("Control")
    page.mouse.wheel(0, -200)
    page.keyboard.up("Control")
    until(page, f"network.scale > 1.7 * {whole}")
    page.get_by_role("button", name="Fit").click()
    until(page, f"Math.abs(network.scale - {whole}) < 1e-6")
    before = spot(page, 3)
    page.mouse.move(*before)
    page.mouse.down()
    page.mouse.move(before[0] + 60, before[1], steps=4)
    page.mouse.up()
    assert spot(page, 3) == pytest.approx([before[0] + 60, before[1]], abs=2)


def test_a_directed_network_in_a_narrow_window_says_what_it_leaves_out(visit, monkeypatch):
    X = netrecon.simulate(0.5 * np.eye(6, k=1) + 0.4 * np.eye(6), "var", 300, rng=1)
    post = netrecon.reconstruct(X, "var", directed=True, **SHORT | {"draws": 8})
    monkeypatch.setattr(payload, "MAX_PAIRS", 9)
    page = visit(post, width=360)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    expect(page.locator("#alerts")).to_contain_text("The run has not converged")
    expect(page.locator("#caption")).to_contain_text("At least 9 edges")
    expect(page.locator("#caption")).to_contain_text(f"leaves out {len(post.edges()) - 9} weaker")
    arrows = post.edges().head(9).query("source != target")
    tips = np.column_stack([np.array(drawn(page, "heads", axis))[:, 0] for axis in ("xs", "ys")])
    places = np.array(page.evaluate("[data.x, data.y]")).T
    pointed_at = np.linalg.norm(tips[:, None] - places, axis=2).argmin(axis=1)
    assert sorted(pointed_at) == sorted(map(int, arrows.target))


def downloaded(page, label):
    with page.expect_download() as caught:
        page.get_by_label(label).click()
    return caught.value.path()


def test_layers_and_a_person_stand_side_by_side_and_can_be_downloaded(visit):
    layers = {"lag1": 0.5 * np.eye(4) + 0.3 * np.eye(4, k=1), "between": np.eye(4)}
    layers["same_time"] = np.eye(4) - 0.4 * np.eye(4)[::-1]
    X = netrecon.simulate(layers, "graphical_var", 40, n_series=25, weight_std=0.1, rng=1)
    frame = pd.DataFrame(np.hstack(list(X)).T, columns=[MARKUP, "=b", "c", "d"])
    frame["who"] = np.repeat([f"<b>{k}" for k in range(25)], 40)
    frame["day"], frame["beep"] = np.divmod(np.arange(1000) % 40, 10)
    post = netrecon.reconstruct(netrecon.read(frame, series="who", time=["day", "beep"]), **SHORT)
    page = visit(post)
    expect(page.locator("#paragraph")).to_contain_text("in 25 series (100 unbroken runs)")
    panels = page.locator("#panels svg")
    ties = [panels.nth(k).locator(".tie").count() for k in range(panels.count())]
    assert ties == [len(layer.edges(0.5)) for layer in post.layers.values()]
    assert column(page, 1)[0] != column(page, 2)[0]  # The self-loops come last.

    page.get_by_role("button", name="Same time").click()
    assert drawn(page, "heads", "xs") == []
    table, found = pd.read_csv(downloaded(page, "the table as CSV")), post.layers["same_time"]
    assert set(table.source) == {MARKUP, "'=b"}
    assert table["Bayes factor"].min() > 10
    expected = found.edges(0.5).partial_correlation.tolist()
    assert sorted(table["mean partial correlation"]) == pytest.approx(sorted(expected), rel=0.01)
    page.get_by_role("button", name="Centralities").click()
    table = pd.read_csv(downloaded(page, "the table as CSV"))
    expected = found.centralities().query("measure == 'predictability'")["mean"].tolist()
    assert table.predictability.tolist() == pytest.approx(expected, rel=0.01)

    page.locator("#subject").select_option(label="<b>3")
    expect(panels.nth(1)).to_contain_text("Lag 1: <b>3")
    own = post.subject("<b>3").set_index(["source", "target"])["mean"]
    shown = page.evaluate("panels.panels[1].ties")
    expected = [own[post.names[i], post.names[j]] for i, j, _ in shown]
    assert [weight for *_, weight in shown] == pytest.approx(expected, abs=0.01)
    words = ElementTree.parse(downloaded(page, "these as SVG")).getroot().itertext()
    assert {"Lag 1: <b>3", "Same time: the population", "=b"} <= set(words)
    assert Image.open(downloaded(page, "the network as PNG")).convert("L").getextrema()[0] < 100


def test_groups_stand_side_by_side(visit):
    W = np.zeros((3, 3))
    W[0, 1] = W[1, 0] = 0.8
    sizes = {"none": 0, "<img src=x>": 0, "high": 1}
    groups = {k: netrecon.simulate(s * W, "ising", 300, rng=len(k) + s) for k, s in sizes.items()}
    page = visit(netrecon.compare(groups, **SHORT))
    assert page.locator("#panels svg text:first-of-type").all_text_contents() == list(sizes)
    weights = page.evaluate("panels.panels.map(({ ties }) => ties[0][2])")
    assert weights == pytest.approx([0, 0, 0.8], abs=0.25)
    expect(page.locator("#paragraph")).to_contain_text("3 groups")


def test_one_draw_without_edges(visit):
    X = netrecon.simulate(np.zeros((2, 2)), "ising", 300, rng=1)
    page = visit(netrecon.reconstruct(X, "ising", min_weight=3, **SHORT | {"draws": 1}))
    expect(page.locator("#details")).to_contain_text("No draw had any edges")
    page.mouse.click(*spot(page, 1))
    expect(page.locator("#details")).to_contain_text("It has no edges")
