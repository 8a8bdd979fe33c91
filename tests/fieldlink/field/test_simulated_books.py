"""What `simulate --driver gsi` puts on the wire."""

import pytest

from drivers.live import DRIVERS
from fieldlink.ui.cli.simulate import simulate

BOOK = b"station,target,hz,zenith,slope\nS,A,10,90,25.5\n"
GSI = b"110001+0000000S 88..10+00001500 \r\n"
GSI += b"110002+0000000A 21.324+01000000 22.324+09000000 31..00+00025500 \r\n"


@pytest.mark.parametrize("content", [BOOK, GSI])
def test_only_a_gsi_file_is_sent_as_it_is(tmp_path, monkeypatch, content):
    sent = []
    monkeypatch.setattr("simulators.player.play", lambda _, bursts: sent.extend(data for _, data in bursts))
    monkeypatch.setattr("simulators.line.serve", lambda _, line, watch: sent.extend(map(line.send, range(4))))
    (tmp_path / "book").write_bytes(content)
    simulate(tmp_path / "book", driver="gsi")
    station, last = DRIVERS["gsi"].listener("wire").feed(b"".join(sent))
    assert (station.kind, station.name) == ("station", "S")
    assert (last.kind, last.target, last.slope_m) == ("sighting", "A", 25.5)
    assert (b"".join(sent) == content) == (content == GSI)
