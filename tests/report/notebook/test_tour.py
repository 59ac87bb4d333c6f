"""The notebook that we ship, in a real kernel."""

import nbformat
from nbclient import NotebookClient

from support import ROOT

# With no patience, even a short run is long enough for a bar.
LONG_RUN = """
from releaseopt.studies.running import progress
progress.PATIENCE = 0
_ = releaseopt.sweep(case, {"market_size": range(100_000, 110_000, 2)}, "reduced", jobs=1)
"""


class Watching(NotebookClient):
    def process_message(self, message, cell, index):
        self.seen.append(message["content"].get("data", {}).get("text/html", ""))
        return super().process_message(message, cell, index)


def test_the_notebook_runs_and_shows_each_thing_once(tmp_path):
    book = nbformat.read(ROOT / "examples" / "tour.ipynb", as_version=4)
    cells = [cell for cell in book.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in cells)
    book.cells.append(nbformat.v4.new_code_cell(LONG_RUN))
    client = Watching(book, timeout=300, resources={"metadata": {"path": str(tmp_path)}})
    client.seen = []
    client.execute()
    for cell in cells:
        # A slow machine may have shown a bar, and have emptied it since.
        (shown,) = [each.data for each in cell.outputs if any(each.get("data", {}).values())]
        assert ("image/png" if "releaseopt.plot(" in cell.source else "text/html") in shown
    assert any("<progress" in each and "of 5,000" in each for each in client.seen)
    assert [each.data["text/html"] for each in book.cells[-1].outputs] == [""]
