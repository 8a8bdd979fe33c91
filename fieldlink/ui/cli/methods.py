"""The commands for inverses, mirrors, map accuracy, transformations and audits."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

import fieldlink
from drivers.errors import InputError
from fieldlink.text.csv_cells import csv_bytes
from fieldlink.text.language import _, refuse_grouped
from fieldlink.ui.cli.options import JobFolder, JobOrFiles, Json

if TYPE_CHECKING:
    from fieldlink.model.sheet import Sheet

Axes = Annotated[str | None, Option(help="What X and Y are: east-north or north-east.")]


def _finish(sheet: Sheet, as_json: bool) -> None:
    if as_json:
        print(json.dumps(sheet.to_dict()))
    else:
        from fieldlink.ui.terminal.sheet_view import show_sheet
        from fieldlink.ui.terminal.view import make_console

        show_sheet(make_console(), sheet)
    raise typer.Exit(0 if sheet.passed else 1)


def _write(path: Path, data: bytes, *inputs: Path | None) -> None:
    from fieldlink.job.writing import write_whole

    if path.exists() and any(each and path.samefile(each) for each in inputs):
        raise InputError(path, _("This would overwrite an input."), _("Choose another name."))
    write_whole(path, data)


def _scale(text: str) -> float:
    refuse_grouped("--scale", text)
    return float(text)


def _components(text: str | None) -> dict[str, str] | None:
    """Of "north=0.012,east=-0.003". A comma before a digit is a decimal one."""
    if text is None:
        return None
    parts = re.split(r"[,;\s]+(?=[^\W\d])", text.strip())
    return {axis.strip(): value.replace(",", ".") for axis, _mark, value in (part.partition("=") for part in parts)}


def inverse(
    job_or_files: JobOrFiles,
    start: Annotated[str, Argument(metavar="FROM", help="A point's name.")],
    end: Annotated[str, Argument(metavar="TO", help="Another point's name.")],
    as_json: Json = False,
) -> None:
    """Give the distance, azimuth and height difference between two points, with their sigmas."""
    from fieldlink.engine.run import current_result
    from fieldlink.job.folder import Job
    from fieldlink.tools.answers.inverse import inverse as between

    _finish(between(current_result(Job.of(job_or_files)), start, end), as_json)


def mirror(
    points: Annotated[Path | None, Argument(help="A table of point, role, east, north, height and sigma.")] = None,
    fiducials: Annotated[Path | None, Option(metavar="FILE", help="Distances between the marks.")] = None,
    limit: Annotated[float | None, Option(min=1e-6, help="The largest sigma to accept, in metres.")] = None,
    size: Annotated[float | None, Option(help="To predict: the side of the square of marks, in metres.")] = None,
    distance: Annotated[float | None, Option(help="To predict: from the mirror to the target, in metres.")] = None,
    incidence: Annotated[float, Option(help="To predict: degrees between the sight and the normal.")] = 45,
    sigma: Annotated[float, Option(help="To predict: of each measured coordinate, in metres.")] = 0.001,
    as_json: Json = False,
) -> None:
    """Locate targets seen in a plane mirror, or predict their precision."""
    if points and size is None and distance is None:
        _finish(fieldlink.mirror(points, fiducials, limit=limit), as_json)
    if points or size is None or distance is None:
        raise InputError("mirror", _("Give either a table of points, or --size and --distance."), "")
    _finish(fieldlink.plan_mirror(size, distance, incidence_deg=incidence, sigma=sigma, limit=limit), as_json)


def accuracy(
    file: Annotated[Path, Argument(help="Check points: point, east, north, reference_east, reference_north.")],
    scale: Annotated[float, Option(metavar="N", parser=_scale, help="The map is at 1:N.")],
    alpha: Annotated[float, Option(help="The level of the tests.")] = 0.1,
    job: Annotated[Path | None, Option(help="Take the reference from this job's points, by name.")] = None,
    contour_interval: Annotated[float | None, Option(help="In metres. Default: the scale's usual one.")] = None,
    map_crs: Annotated[str | None, Option(help="The map's system, such as EPSG:29193.")] = None,
    reference_crs: Annotated[str | None, Option(help="The reference's system. Default: the job's.")] = None,
    reference_sigma: Annotated[float | None, Option(help="Of each reference coordinate, in metres.")] = None,
    required_class: Annotated[str | None, Option("--class", help="The PEC-PCD class to be reached.")] = None,
    plot: Annotated[Path | None, Option(metavar="FILE.svg", help="Draw the discrepancy vectors.")] = None,
    as_json: Json = False,
) -> None:
    """Test a map against check points, and give its class."""
    found = fieldlink.accuracy(
        file,
        scale,
        alpha=alpha,
        job=job,
        contour_interval=contour_interval,
        map_crs=map_crs,
        reference_crs=reference_crs,
        reference_sigma=reference_sigma,
        required_class=required_class,
    )
    if plot and not found.to_svg():
        raise InputError(plot, _("Heights alone give no vectors to draw."), "")
    if plot:
        _write(plot, found.to_svg().encode(), file)
    _finish(found, as_json)


def transform(
    source: Annotated[Path, Argument(help="The points to transform.")],
    target: Annotated[Path | None, Argument(help="Some of them in the other system, to fit to.")] = None,
    model: Annotated[str | None, Option(help="similarity, affine, or helmert (3D, seven parameters).")] = None,
    exclude: Annotated[list[str] | None, Option(metavar="NAME", help="Leave a point out of the fit.")] = None,
    save: Annotated[Path | None, Option(metavar="FILE.json", help="Keep the fit, for --using.")] = None,
    using: Annotated[Path | None, Option(metavar="FILE.json", help="Apply a saved fit.")] = None,
    inverse: Annotated[bool, Option("--inverse", help="Apply the saved fit backwards.")] = False,
    from_crs: Annotated[str | None, Option("--from", help="Convert from this system, such as EPSG:4674.")] = None,
    to_crs: Annotated[str | None, Option("--to", help="Convert to this system.")] = None,
    epoch: Annotated[float | None, Option(metavar="YEAR", help="The points' epoch, such as 2024.5.")] = None,
    to_epoch: Annotated[float | None, Option(metavar="YEAR", help="The new epoch, if the datum has none.")] = None,
    velocity: Annotated[str | None, Option(help="In metres a year, such as north=0.012,east=-0.003.")] = None,
    plate: Annotated[str | None, Option(help="The tectonic plate, such as SOAM. Default: from the place.")] = None,
    axes: Axes = None,
    output: Annotated[Path | None, Option(metavar="FILE.csv", help="Write the new coordinates.")] = None,
    as_json: Json = False,
) -> None:
    """Fit or apply a transformation, or convert points between coordinate systems."""
    converts = any(each is not None for each in (from_crs, to_crs, epoch, to_epoch, velocity, plate))
    if converts and (not (from_crs and to_crs) or any([target, model, exclude, save, using, inverse])):
        raise InputError("transform", _("A conversion takes one file, with both --from and --to."), "")
    found = (
        fieldlink.convert(
            source,
            from_crs,
            to_crs,
            axes=axes,
            epoch=epoch,
            to_epoch=to_epoch,
            velocity=_components(velocity),
            plate=plate,
        )
        if from_crs and to_crs
        else fieldlink.transform(
            source, target, model=model, using=using, inverse=inverse, exclude=exclude or (), axes=axes
        )
    )
    if save:
        _write(save, json.dumps(found.to_dict(), indent=1).encode(), source, target, using)
    if output:
        _write(output, csv_bytes(found.to_csv()), source, target, using)
    _finish(found, as_json)


def audit(
    job: JobFolder,
    coordinates: Annotated[Path, Argument(help="Another program's coordinates for the same observations.")],
    axes: Axes = None,
    as_json: Json = False,
) -> None:
    """Tell whether another program's coordinates are the least-squares solution."""
    _finish(fieldlink.audit(job, coordinates, axes=axes), as_json)
