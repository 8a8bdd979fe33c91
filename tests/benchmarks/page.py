"""The field page with 20,000 points, in headless Chromium: `python -m tests.benchmarks.page`."""

import tempfile
import time
from contextlib import closing
from pathlib import Path
from random import Random

import numpy as np
from playwright.sync_api import sync_playwright
from pydantic_core import to_json

from fieldlink.field.sources.port import PortSource
from fieldlink.ui.cli import tune_interpreter
from fieldlink.ui.web.content.state import state_of
from fieldlink.ui.web.feeds import View
from simulators.gsi_lines import gsi_bytes
from simulators.player import Burst, play
from simulators.synthetic import layouts
from simulators.synthetic.survey import Noise, measure, write_job
from simulators.wires import SocketWire
from tests.fieldlink.ui.web.served import chromium, live_page
from tests.support import wait_for

TIMED = 40  # side shots, each way
# Reading a pixel back makes the browser finish painting, so that is in the time too.
FRAMES = """async () => {
    const [times, canvas] = [[], document.querySelector("canvas")];
    for (let n = 0; n < 120; n++) {
        let start;
        requestAnimationFrame(() => (start = performance.now()));
        canvas.dispatchEvent(new WheelEvent("wheel", { deltaY: n % 40 < 20 ? -60 : 60, clientX: 400, clientY: 320 }));
        await new Promise((done) => requestAnimationFrame(done));
        canvas.getContext("2d").getImageData(0, 0, 1, 1);
        times.push((performance.now() - start) / 1000);
    }
    return times;
}"""


def spread(seconds):
    return "median {:5.1f} ms, p95 {:5.1f} ms".format(*np.percentile(seconds, [50, 95]) * 1000)


def delays(wire, session, lines, page=None):
    """From each line to its result, and to the page."""
    solved, shown = [], []
    for line in lines:
        count, start = session.latest.sightings + 1, time.perf_counter()
        wire.send(line)
        while session.latest.sightings < count:
            time.sleep(0.001)
        solved.append(time.perf_counter() - start)
        if page:
            page.wait_for_function("count => job.textContent.includes(`sightings: ${count}`)", arg=count)
            shown.append(time.perf_counter() - start)
        time.sleep(0.2)
    return solved, shown


def show_state_cost(before, after):
    start = time.thread_time()
    whole = state_of(View(1, before), set())
    sent = to_json(whole), to_json(state_of(View(2, after), set(whole["plan"]["blocks"])))
    each = (time.thread_time() - start) / 2
    print(
        f"State: {len(sent[0]) / 1000:.0f} kB at first, {len(sent[1]) / 1000:.0f} kB later; {each * 1000:.0f} ms each"
    )


def main(folder):
    tune_interpreter()
    random = Random(1)
    layout = layouts.with_side_shots(layouts.ladder(50, random), 200, random)
    book = measure(layout, Noise(), random)
    lines = gsi_bytes(book).splitlines(keepends=True)
    # The last setup comes down the wire, so that the timed shots belong to it.
    last = max(place for place, record in enumerate(book) if record.kind == "station")
    job = write_job(folder, layout, Noise(), book[:last])
    opening = b"".join(lines[last : -2 * TIMED])
    with closing(SocketWire()) as wire, live_page(job, PortSource(wire.url, "gsi")) as (session, address):
        play(wire, [Burst(0, opening)])
        count = sum(record.kind == "sighting" for record in book) - 2 * TIMED
        wait_for(lambda: session.latest and session.latest.sightings == count, 300)
        before = session.latest
        alone, _ = delays(wire, session, lines[-2 * TIMED : -TIMED])
        print(f"{len(session.latest.points)} points")
        show_state_cost(before, session.latest)
        with sync_playwright() as driver:
            page = driver.chromium.launch(executable_path=chromium()).new_page(viewport={"width": 1366, "height": 768})
            page.goto(address)
            page.wait_for_selector("#book td")
            watched, shown = delays(wire, session, lines[-TIMED:], page)
            print(f"Side shot to result, no page:   {spread(alone)}")
            print(f"Side shot to result, page open: {spread(watched)}: × {np.median(watched) / np.median(alone):.2f}")
            print(f"Side shot to the page:          {spread(shown)}")
            print(f"A frame while zooming:          {spread(page.evaluate(FRAMES))}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
