"""The pages in Chromium, opened from files. Any script error or request fails the test that caused it."""

import dataclasses
import shutil

import pytest

import airopt
from airopt.report.charts import Chart, Series
from airopt.report.html import Section, comparison_page, result_page
from airopt.report.sheet import Sheet
from tests.report.days import BASELINE_COST, SWAP_COST, swapped_day

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="no Chromium on PATH")
sync_api = pytest.importorskip("playwright.sync_api")
expect = sync_api.expect


@pytest.fixture(scope="module")
def tab():
    with sync_api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=[*FLAGS, "--disable-sync"])
        page = browser.new_page(viewport={"width": 1300, "height": 1400}, offline=True)
        mishaps = []
        page.on("pageerror", lambda error: mishaps.append(error))
        page.on("console", lambda message: mishaps.append(message.text))
        page.on("request", lambda request: request.is_navigation_request() or mishaps.append(request.url))
        yield page, mishaps
        browser.close()


@pytest.fixture
def visit(tab, tmp_path):
    page, mishaps = tab
    mishaps.clear()

    def opened(text):
        (tmp_path / "report.html").write_bytes(text.encode())
        page.emulate_media(media="screen", color_scheme="light")
        page.goto((tmp_path / "report.html").as_uri())
        return page

    yield opened
    assert not mishaps


@pytest.fixture
def swap(visit, tmp_path):
    return visit(result_page(*swapped_day(tmp_path, bound=0.9 * SWAP_COST)))


def rows(page):
    return page.locator(".label b")


def lane(page, name):
    return page.locator(".lane", has=page.locator(f".label b:text-is('{name}')"))


def first_column(page):
    return page.locator("table.sortable").first.locator("tbody tr:visible td:first-child")


def test_the_verdict_comes_first(swap):
    expect(swap.locator("header .verdict")).to_contain_text("at most 10.00% more can be saved")
    gained = (BASELINE_COST - SWAP_COST) / (BASELINE_COST - 0.9 * SWAP_COST)
    expect(swap.locator("header .tiles:visible b")).to_have_text(
        [f"{SWAP_COST:,}", f"{BASELINE_COST - SWAP_COST:,}", "10.00%", f"{gained:.2%}"]
    )


def test_the_gantt_chart_sets_the_plan_against_the_schedule(swap):
    expect(rows(swap)).to_have_text(["DDD", "A1", "A2", "A3", "A4"])
    expect(lane(swap, "A1").locator(".bar")).to_have_text(["F1", "F4"])
    for kind, names in {"late": ["F1"], "swapped": ["F4", "F2"], "cancelled": ["F6"]}.items():
        expect(swap.locator(f".track .{kind}")).to_have_text(names)
    due, late = (lane(swap, "A1").locator(kind).first.bounding_box() for kind in (".due", ".late"))
    grounded = lane(swap, "A4").locator(".outage").bounding_box()
    hour = due["width"]
    assert (late["x"] - due["x"]) / hour == pytest.approx(1.5, abs=0.02)
    assert ((grounded["x"] - due["x"]) / hour, grounded["width"] / hour) == pytest.approx((5, 1.5), abs=0.02)
    assert [lane(swap, name).locator(".closed").count() for name in ("A1", "A3")] == [0, 1]


def test_hovering_gives_a_flights_details(swap):
    swap.locator(".track .late").hover()
    expect(swap.locator("#tip")).to_contain_text("flown 07:30 to 08:30, leaves 90 min late")
    swap.locator(".track .swapped", has_text="F2").hover()
    expect(swap.locator("#tip")).to_contain_text("crew C10, in place of C1")
    expect(lane(swap, "A1").locator(".due.lit")).to_have_count(1)


def test_changed_only_search_and_zoom(swap):
    swap.click("text=By crew")
    swap.check("#only")
    expect(rows(swap)).to_have_text(["DDD", "C1", "C10", "C4"])
    swap.fill("#search", "f6")
    expect(rows(swap)).to_have_text(["C4"])
    expect(first_column(swap)).to_have_text(["F6"])
    before = swap.locator(".track .cancelled").bounding_box()["width"]
    swap.click("#zoom-in")
    assert swap.locator(".track .cancelled").bounding_box()["width"] == pytest.approx(2 * before, abs=2)


def test_a_whole_name_finds_only_itself(swap):
    swap.fill("#search", "C1")
    expect(swap.locator(".track .bar.dim")).to_have_text(["F3"])


def test_choosing_a_point_shows_its_plan(visit):
    day = airopt.read("guangzhou")
    result = airopt.solve(day, "baseline")
    (first,) = result.plans
    nothing_flies = airopt.FlightPlan(tuple(airopt.Leg(flight=f.flight, status="cancelled") for f in day.flights))
    second = dataclasses.replace(
        first, name="plan-02", objectives={"cost": 999999, "utility_loss": 0}, plan=nothing_flies
    )
    page = visit(result_page(day, dataclasses.replace(result, plans=(first, second))))
    expect(page.locator(".track .cancelled")).to_have_count(6)
    page.click("svg [data-choose=plan-02]")
    expect(page.locator(".track .cancelled")).to_have_count(day.size)
    expect(page.locator(".tiles:visible b").first).to_have_text("999,999")
    expect(page.locator("#sheets table").first.locator("td:text-is('cancelled')")).to_have_count(day.size)
    page.click("tr[data-choose=plan-01]")
    expect(page.locator(".track .cancelled")).to_have_count(6)


@pytest.mark.parametrize(
    "name", ["five-flights", "guangzhou", "shenzhen-4", "taiwan-1", "taiwan-1-rain", "small-roster"]
)
def test_every_view_of_every_problem_draws_all_its_work(visit, name):
    instance = airopt.read(name)
    page = visit(result_page(instance, airopt.solve(instance, "baseline")))
    views = page.locator("#views button").all()
    assert len(views) == (1 if instance.problem == "passengers" else 2)
    for view in views:
        view.dispatch_event("click")
        expect(page.locator(".track .bar")).to_have_count(instance.size * (2 if instance.problem == "rostering" else 1))
    expect(page.locator("#sheets table").first).to_be_visible()


def test_without_a_plan_the_page_shows_the_cause_and_the_schedule(visit, tmp_path):
    day, result = swapped_day(tmp_path)
    page = visit(result_page(day, dataclasses.replace(result, plans=(), status="infeasible", notes=("A4 is stuck",))))
    expect(page.locator("header p")).to_have_text(["No legal plan exists.", "A4 is stuck"])
    expect(page.locator(".track .bar")).to_have_count(day.size)


def test_names_stay_text(visit, tmp_path):
    names = {"AAA": "<b>IAH", "F1": "</script><u>", "A1": '"><u>&amp;', "C1": "__proto__", "F2": "(+[", "A2": "<!--"}
    day, result = swapped_day(tmp_path, names, notes="<u>notes")
    day = dataclasses.replace(day, name="</title><u>")
    result = dataclasses.replace(result, notes=("<u>{{ 1 }}",))
    page = visit(result_page(day, result))
    expect(page).to_have_title("</title><u> · airopt")
    expect(rows(page)).to_have_text(["DDD", names["A1"], names["A2"], "A3", "A4"])
    expect(first_column(page)).to_have_text([names["F1"], names["F2"], "F4", "F6"])
    page.locator(".track .late").hover()
    expect(page.locator("#tip b")).to_have_text("</script><u> · <b>IAH to BBB")
    expect(page.locator("u")).to_have_count(0)
    page.fill("#search", names["F2"])
    expect(first_column(page)).to_have_text([names["F2"]])


def test_dark_on_screen_and_light_on_paper(swap):
    swap.emulate_media(color_scheme="dark")
    expect(swap.locator("body")).to_have_css("color", "rgb(230, 234, 240)")
    swap.emulate_media(media="print")
    expect(swap.locator("body")).to_have_css("color", "rgb(27, 36, 48)")
    expect(swap.locator("nav")).to_be_hidden()


def test_a_comparison_sorts_folds_and_keeps_each_methods_colour(visit):
    table = Sheet("<u>Runs", ["method", "cost"], [[f"<u>{k}", 100 * (30 - k)] for k in range(30)])
    curves = [Series(name, [(0, 5), (1, 3)], "steps", band=[(0, 4, 6), (1, 2, 4)]) for name in ("<u>ga", "auto")]
    charts = [Chart("<u>Curves", "<u>s", "cost", curves), Chart("Fronts", "a", "b", [Series("auto", [(1, 2)], "dots")])]
    page = visit(comparison_page("<u>", "<u>auto wins", [Section("<u>day", [table, *charts])], {"<u>seeds": 10}))
    expect(page.locator("u")).to_have_count(0)
    expect(first_column(page)).to_have_count(25)
    page.click("th:has-text('cost')")
    page.click("text=Show all 30")
    expect(first_column(page)).to_have_text([f"<u>{k}" for k in reversed(range(30))])
    ga, auto, auto_again = page.eval_on_selector_all("svg g", "all => all.map(g => getComputedStyle(g).color)")
    assert ga != auto == auto_again
