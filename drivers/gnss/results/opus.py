"""NGS OPUS reports, as text or XML. They name no marker, so the uploaded file's name stands for it."""

from __future__ import annotations

from typing import Any

from drivers.gnss import geodesy
from drivers.gnss.results import position as shared
from drivers.gnss.results.position import NUMBER, TIME, Report, number
from drivers.language import _
from drivers.records import Record
from drivers.xml_tree import Element, parse_xml

# "Peak to peak" is the range of three solutions. That of three normal values is 3/√π sigmas on average.
SIGMAS_IN_RANGE = 1.6926
_METRES = rf"({NUMBER})~\(m\)"


def read_text(data: bytes, name: str) -> list[Record]:
    with Report(data, name) as report:
        one_sigma = report.find("1-sigma") or (report.find("OPUS-RS SOLUTION") and not report.find("peak-to-peak"))
        divisor = 1.0 if one_sigma else SIGMAS_IN_RANGE
        marker = shared.marker_in(report.optional(r"^~FILE:~(\S+)") or report.optional(r"RINEX FILE:~(\S+)"))
        fields: dict[str, Any] = {
            "start": shared.time_of(report.need(f"START:~({TIME})", _("the session's start"))[1]).isoformat(),
            "antenna_height_m": report.antenna_height("ARP HEIGHT:", f"~({NUMBER})"),
            "at_marker": True,
        }
        frame = r"(\S.*?)~\(EPOCH:~([\d.]+)\)"
        frames = report.need(f"REF FRAME:~{frame}(?:~{frame})?", _("the frame")).groups()
        line, count = report.line, 2 if frames[2] else 1

        def row(label: str, value: str) -> list[tuple[str, ...]]:
            found = report.need(
                f"^~{label}:" + f"~{value} {_METRES}" * count, _("the row {label}", label=label)
            ).groups()
            return [found[: len(found) // count], found[len(found) // count :]]

        rows = [row(label, _METRES) for label in ("X", "Y", "Z", "EL HGT")]
        rows += [row(label, r"(-?\d+) (\d+) ([\d.]+)") for label in ("LAT", "E LON")]
        levelled = report.find(rf"ORTHO HGT:~{_METRES}.*?(GEOID\w+)")
        records: list[Record] = []
        for column in range(count):
            x, y, z, height, lat, lon = (each[column] for each in rows)
            xyz = geodesy.vector(number(each[0]) for each in (x, y, z))
            shared.check_agreement(report, xyz, (shared.degrees(lat[:3]), shared.degrees(lon[:3]), number(height[0])))
            sigmas = [number(each[-1]) / divisor for each in (x, y, z, lon, lat, height)]
            own: dict[str, Any] = {
                "frame": shared.tidy_frame(frames[2 * column]),
                "epoch": number(frames[2 * column + 1]),
            }
            if levelled:
                own |= {"geoid_m": round(number(height[0]) - number(levelled[1]), 4), "geoid_model": levelled[2]}
            covariance, local = geodesy.covariance_of(geodesy.vector(sigmas[:3])), geodesy.vector(sigmas[3:])
            records.append(shared.position(f"{name}:{line + column}", marker, xyz, covariance, local, **fields, **own))
        return records + report.notes


def read_xml(data: bytes, name: str) -> list[Record]:
    root = parse_xml(data, name)
    with Report(b"", name) as report:

        def at(element: Element, path: str) -> Element:
            for tag in path.split("/"):
                report.line = element.line
                if not (child := element.find(tag)):
                    raise report.damaged(_("{tag} is missing", tag=tag))
                element = child
            return element

        divisor = 1.0 if "rsgps" in str(at(root, "SOFTWARE_VERSION").attributes).lower() else SIGMAS_IN_RANGE
        marker = shared.marker_in(at(root, "DATA_SOURCES/RINEX_FILE").text)
        accuracy = at(root, "DATA_QUALITY/ACCURACY")
        local = geodesy.vector(number(at(accuracy, tag).text) / divisor for tag in ("LONG", "LAT", "EL_HEIGHT"))
        fields: dict[str, Any] = {
            "start": shared.time_of(at(root, "OBSERVATION_TIME").attributes["START"]).isoformat(),
            "antenna_height_m": number(at(root, "DATA_SOURCES/ANTENNA/ARP_HEIGHT").text),
            "at_marker": True,
        }
        at(root, "POSITION")
        records: list[Record] = []
        for solution in (child for child in root.children if child.tag == "POSITION"):
            axes = {each.attributes["AXIS"]: each for each in at(solution, "COORD_SET/RECT_COORD").children}
            xyz = geodesy.vector(number(axes[axis].text) for axis in "XYZ")
            sigmas = geodesy.vector(number(axes[axis].attributes["UNCERTAINTY"]) / divisor for axis in "XYZ")
            fields["frame"] = shared.tidy_frame(at(solution, "REF_FRAME").text)
            fields["epoch"] = number(at(solution, "EPOCH").text)
            if levelled := root.find("ORTHO_HGT"):
                fields["geoid_m"] = round(geodesy.geodetic(*xyz)[2] - number(levelled.text), 3)
                fields["geoid_model"] = levelled.attributes.get("SOURCE", "").rstrip(")").rpartition(" ")[2] or None
            records.append(shared.position(report.source, marker, xyz, geodesy.covariance_of(sigmas), local, **fields))
        return records
