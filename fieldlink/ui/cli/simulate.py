"""The command that stands in for an instrument."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drivers.errors import InputError
from fieldlink.text.language import _, later

if TYPE_CHECKING:
    from simulators.instruments.instrument import Instrument


def simulate(
    recording: Annotated[
        Path | None, typer.Argument(help="An instrument's file, a job or a journal. Default: the demo's survey.")
    ] = None,
    driver: Annotated[
        str | None, typer.Option(help="Measure the survey in this driver's protocol. Default: play its bytes.")
    ] = None,
    download: Annotated[bool, typer.Option("--download", help="Send the survey as a stored job.")] = False,
    faults: Annotated[
        str, typer.Option(help="all, or some of: noise,cut,repeat,late,empty,baud,power,unplug,no-prism.")
    ] = "",
    fault_rate: Annotated[float, typer.Option(min=0, max=1, help="The share of messages that meet a fault.")] = 0.1,
    seed: Annotated[int, typer.Option(help="The same seed gives the same faults.")] = 0,
    pty: Annotated[bool, typer.Option("--pty", help="Use a pseudo-terminal instead of a loopback socket.")] = False,
    tcp_port: Annotated[int, typer.Option(min=0, max=65535, help="The socket's port; 0 takes a free one.")] = 0,
    speed: Annotated[float, typer.Option(min=0, help="Times real speed; 0 is as fast as possible.")] = 1.0,
    interval: Annotated[float, typer.Option(min=0, help="Seconds between a file's records at real speed.")] = 1.0,
) -> None:
    """Stand in for an instrument. The first line printed is the port to listen on."""
    from contextlib import closing

    from fieldlink.field.session.recordings import bursts_of, driver_of, is_pushed_gsi
    from simulators.line import Line, faults_named, serve
    from simulators.player import Burst, play
    from simulators.wires import PtyWire, SocketWire

    scale, chosen, line, bursts = 1 / speed if speed else 0.0, faults_named(faults), None, []
    if not chosen and not download and (driver is None or (driver == "gsi" and is_pushed_gsi(recording))):
        bursts = [Burst(pause * scale, data) for pause, data in bursts_of(recording, interval)]
        driver = driver or driver_of(b"".join(data for _, data in bursts))
    else:
        driver = driver or "gsi"
        instrument = _instrument(driver, recording, download=download)
        # A Topcon waits for its acknowledgement, however fast the survey is played.
        pause = 2.0 if driver == "topcon" else interval * scale
        line = Line(instrument, chosen, rate=fault_rate, seed=seed, interval=pause)
    with closing(PtyWire() if pty else SocketWire(tcp_port)) as wire:
        print(wire.url, flush=True)
        typer.echo(
            _("Listen with: fieldlink live JOB --port {url} --driver {driver}", url=wire.url, driver=driver), err=True
        )
        if line:
            serve(wire, line, watch=_prompter(line.instrument))
        else:
            play(wire, bursts)


def _instrument(driver: str, recording: Path | None, *, download: bool) -> Instrument:
    from fieldlink.field.session.recordings import book_of
    from simulators.instruments import DOWNLOADS, INSTRUMENTS

    known = DOWNLOADS if download else INSTRUMENTS
    if driver not in known:
        cause = _(
            later("No simulator sends a job for {driver!r}.")
            if download
            else later("No simulator measures for {driver!r}."),
            driver=driver,
        )
        raise InputError("--driver", cause, _("Use one of: {names}.", names=", ".join(known)))
    return known[driver](book_of(recording))


def _prompter(instrument: Instrument) -> Callable[[], None]:
    """Tells the operator what the simulated crew is pointing at."""
    shown: list[object] = [None, ("", 0.0)]

    def show() -> None:
        aim, station = instrument.aim, (instrument.station, instrument.instrument_height)
        if aim and aim is not shown[0] and instrument.station:
            if station != shown[1]:
                typer.echo(_("Set up. Type: station {name} {height:.3f}", name=station[0], height=station[1]), err=True)
            typer.echo(
                _(
                    "Aimed. Type: measure {target} {target_height:.3f}",
                    target=aim.target,
                    target_height=instrument.target_height,
                ),
                err=True,
            )
            shown[:] = aim, station

    return show
