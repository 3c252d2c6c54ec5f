"""The page in a real browser. Every test also fails on a console error or a network request."""

from dataclasses import replace

import numpy as np
import pytest

from ground.events import Event
from ground.report import Comparison, write_report
from sim_backend.trace import LinkState, Trace
from tests.ground.browser import chromium
from tests.ground.report.runs import made_up_report


@pytest.fixture(scope="module")
def tab(tool):
    with chromium(tool) as context:
        yield context


@pytest.fixture
def opened(tab, tmp_path):
    page = tab.new_page()
    path = tmp_path / "report.html"
    complaints, requests = [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))

    def open_report(report):
        write_report(path, report)
        page.goto(path.as_uri())
        return page

    yield open_report
    page.close()
    assert complaints == []
    assert requests == [path.as_uri()]


def picture(page, canvas):
    return page.evaluate("(id) => document.getElementById(id).toDataURL()", canvas)


def test_the_controls_change_the_picture(opened):
    page = opened(made_up_report(dimensions=3, fence=[[-5, -9, 0], [25, 9, np.inf]]))
    canvases = ["above", "side", "overview", "error", "indicator"]
    before = [picture(page, canvas) for canvas in canvases]
    page.fill("#time", "3")
    assert page.text_content("#clock") == "3.00 s"
    assert all(picture(page, canvas) != old for canvas, old in zip(canvases, before, strict=True))

    seen = {picture(page, "above")}
    page.select_option("#camera", "whole")
    seen.add(picture(page, "above"))
    page.uncheck("#show-links")
    seen.add(picture(page, "above"))
    assert len(seen) == 3

    page.click("#events button")
    assert page.text_content("#clock") == "2.00 s"
    page.select_option("#speed", "64")
    page.click("#play")
    page.locator("#clock", has_text="5.99 s").wait_for()
    assert page.text_content("#play") == "Play"


def test_the_page_shows_the_trace_and_picks_what_is_under_the_pointer(opened):
    report = made_up_report()
    trace = report.trace
    trace.flagged[:, 1] = True
    trace.link_states[:, 4] = LinkState.UP
    page = opened(report)
    frame = page.evaluate(
        """(time) => {
            show(time);
            return ["positions", "status", "linkStates"].map((key) => [...above.frame[key]]);
        }""",
        trace.time[301],
    )
    assert frame[0] == pytest.approx(trace.positions[301].ravel(), abs=1e-5)
    assert frame[1:] == [[1, 3, 1, 1, 1, 0], trace.link_states[301].tolist()]

    def pick(point):
        return page.evaluate("(point) => above.pick(...above.project(point))", point.tolist())

    third, fourth = trace.positions[301, [2, 3]]
    assert pick(fourth) == {"agent": 4}
    assert report.links[pick(0.35 * third + 0.65 * fourth)["link"]].tolist() == [3, 4]
    assert report.links[pick(0.65 * third + 0.35 * fourth)["link"]].tolist() == [4, 3]
    assert pick(trace.targets[301, 5]) == {"agent": 6}  # departed, so at its empty place too
    assert pick(fourth + 50) is None

    for _ in range(2):
        page.click("#link-table th:nth-child(2) button")
        best_first = page.get_attribute("#link-table th:nth-child(2)", "aria-sort") == "descending"
        assert page.text_content("#link-table tbody tr").startswith("5 → 6100.0 %") == best_first


def test_links_from_a_departed_agent_start_at_its_empty_place(opened):
    report = made_up_report()
    report.trace.positions[300:, 5] = 500
    page = opened(report)
    place, receiver = report.trace.targets[301, 5], report.trace.positions[301, 4]
    picked = page.evaluate(
        "([time, point]) => (show(time), above.pick(...above.project(point)))",
        [report.trace.time[301], (0.7 * place + 0.3 * receiver).tolist()],
    )
    assert not report.trace.present[301, 5]
    assert report.links[picked["link"]].tolist() == [6, 5]


def test_hostile_text_stays_text(opened):
    text = "</script></title><!--<img src=x onerror=alert(1)>\"'$data &amp;"
    page = opened(
        made_up_report(
            title=text,
            ran_against=text,
            label=text,
            events=[Event(1.0, np.inf, text, text)],
            summary={text: text},
            counters={text: 1},
            comparisons={f"{text} too": Comparison(np.ones(100), {"mean_error": text})},
        )
    )
    assert page.text_content("h1") == text
    for part in ("#summary", "#comparison", "#events", "#counters", "#error-legend"):
        assert text in page.text_content(part)
    assert page.locator("img").count() == 0


def test_a_diverged_run_is_drawn(opened):
    report = made_up_report(summary={"mean_error": np.nan, "diverged": np.True_})
    report.trace.positions[300:, 3] = 1e200
    report.trace.positions[500:] = np.nan
    report.trace.indicator[300:] = np.inf
    page = opened(report)
    assert page.text_content("#summary") == "Mean errornot finiteDivergedyes"
    page.fill("#time", "4")
    assert page.text_content("#error-legend output") == "∞"
    assert page.evaluate("above.pick(above.surface.width - 14, 14)") == {"agent": 4}
    runaway = picture(page, "above")
    page.fill("#time", "5.5")
    assert picture(page, "above") != runaway


def test_one_tick_with_no_links_and_no_indicator_is_drawn(opened):
    report = made_up_report()
    arrays = {name: values[:1] for name, values in vars(report.trace).items()}
    arrays |= {"link_states": np.zeros((1, 0), np.uint8), "indicator": np.full((1, 6), np.nan)}
    page = opened(replace(report, trace=Trace(**arrays), links=[]))
    assert page.text_content("#clock") == "0.00 s"


def test_the_drawing_code_takes_live_data(opened):
    page = opened(made_up_report())
    span, kept, pictures = page.evaluate(
        """() => {
            const canvas = document.body.appendChild(element("canvas", { style: "height: 150px" }));
            const series = [{ label: "live", time: [], values: [] }];
            const live = new TimePlot(canvas, { series, span: [0, 10] });
            live.draw();
            for (let time = 0; time <= 50; time++) live.append(time, [1 + time], 20);
            live.draw();
            const pictures = Object.values(Link).map((state) => {
                const linkStates = data.links.map(() => state);
                above.draw({ ...above.frame, linkStates }, above.camera);
                return byId("above").toDataURL();
            });
            return [live.span, series[0].values.length, new Set(pictures).size];
        }"""
    )
    assert (span, kept, pictures) == ([30, 50], 21, 5)
