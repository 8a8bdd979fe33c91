"""Coordinates as CSV. It is the same in every language, and reads back as control."""

from __future__ import annotations

from fieldlink.deliverables.delivery import Delivery
from fieldlink.text.csv_cells import csv_bytes, number_cell, text_cell

_HEADER = "point,east,north,height,sigma_east,sigma_north,sigma_height,code,class,flag,job_checks"


def csv_file(delivery: Delivery) -> bytes:
    lines, state = [_HEADER], delivery.state
    for point in delivery.located():
        coordinates = (number_cell(value, 4) for value in (point.east, point.north, point.height))
        sigmas = (number_cell(value, 5) for value in (point.sigma_east, point.sigma_north, point.sigma_height))
        cells = [
            text_cell(point.name),
            *coordinates,
            *sigmas,
            text_cell(point.code),
            point.point_class,
            point.flag,
            state,
        ]
        lines.append(",".join(cells))
    return csv_bytes("\r\n".join([*lines, ""]))
