"""The job's files: what was understood of each, what it is used for, and the questions that it raises."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from pathlib import Path

from drivers.errors import InputError
from drivers.files import LARGEST_FILE, read_bytes
from drivers.formats import files_named_in, title_of
from drivers.options import ReadOptions
from drivers.records import Record, Unreadable
from fieldlink.deliverables.report.logo import logo_from
from fieldlink.job.folder import DESIGN_FILE, JOURNAL_FILE, holds_only_a_header
from fieldlink.job.inputs import named_files
from fieldlink.job.office.contents import QUESTIONS, Contents, Question, contents_of, likely_data, questions_on
from fieldlink.job.office.intake import GEOID_GRIDS, PICTURES, Clash, suggested_use, take_in
from fieldlink.job.office.settings_file import SettingsFile
from fieldlink.job.office.uses import Use, move_up, path_of, put_to_use, uses_in
from fieldlink.job.unused import LARGEST_UNLISTED, unlisted_files, watched_names
from fieldlink.model.finding import Json
from fieldlink.text.language import _, ngettext
from fieldlink.text.names import listed
from fieldlink.ui.web.content.details import left_out
from fieldlink.ui.web.office.asked import Asked
from fieldlink.ui.web.office.office import Office
from fieldlink.ui.web.office.samples import sample_of

_MOST_TROUBLES = 5
_OWN_OUTPUTS = (".pdf", ".kml", ".toml", ".log", ".html", ".dxf", ".geojson")
_ROWS_SHOWN, _ROWS_OF_AN_ANSWER = 6, 2
_POINTS = {"point", "gnss_position", "gnss_baseline"}


def too_large() -> str:
    return _("The file is over the limit of {largest_file} MiB.", largest_file=LARGEST_FILE // 2**20)


def files(office: Office, asked: Asked) -> Json:
    folder = office.folder_of(asked.job)
    settings = office.shelf.settings_file(folder)
    options, uses = settings.settings().reading, _all_uses(office, settings)
    measurements = [name for name, use in uses.items() if use == "measurements"]
    readers = _readers(office, settings, measurements)
    cards = [
        {"name": name, "use": use, "canRise": name in measurements[1:]} | card
        for name, use in uses.items()
        if (card := _included_card(readers[name]) if name in readers else _card(office, settings, name, use, options))
    ]
    has_journal = (folder / JOURNAL_FILE).exists()
    return {"files": cards, "journal": _("Sessions and corrections are in the job's journal.") if has_journal else ""}


def upload(office: Office, job: str, name: str, data: bytes, clash: Clash) -> Json:
    with office.editing:
        folder = office.folder_of(job)
        if name.lower().endswith(".toml"):
            return _adopt_settings(office, folder, name, data, confirmed=clash == "replace")
        if data.startswith(PICTURES):
            logo_from(data, Path(name), _("Save it again as PNG or JPEG."))
        settings = office.shelf.settings_file(folder)
        for path in (folder / name, *(path_of(settings, own) for own in uses_in(settings))):
            office.shelf.inside(path)
        taken = take_in(settings, name, data, clash)
        office.forget_results()
    if taken.outcome == "clash":
        return {"clash": _("The job has another file named {name}.", name=taken.name), "canKeepBoth": True}
    told = {
        "added": _("Added {name}.", name=taken.name),
        "replaced": _("Replaced {name}. The old one is kept in the job's folder, under replaced.", name=taken.name),
        "known": _("This file is in the job already, as {name}.", name=taken.name),
    }
    return {"told": told[taken.outcome]}


def _adopt_settings(office: Office, folder: Path, name: str, data: bytes, *, confirmed: bool) -> Json:
    """Another job's settings, but for its list of files and its name."""
    own = office.shelf.settings_file(folder)
    given = SettingsFile(Path(name), data).settings()  # so that a complaint names the file that was given
    if not confirmed:
        question = _("{name} holds a job's settings. Take them in place of this job's?", name=name)
        if changed := _read_otherwise(office, own, own.settings().reading, given.reading):
            question += " " + _("They change the numbers read from {names}.", names=listed(changed))
        return {"clash": question}
    new = SettingsFile(own.path, data)
    for keys in (["name"], ["inputs"], ["report", "logo"], ["stakeout", "design"]):
        new.set(keys, own.get(keys))
    office.shelf.check(folder, new.settings())
    new.save(keep_old=True)
    office.forget_results()
    return {"told": _("Took the settings from {name}.", name=name)}


def use(office: Office, asked: Asked) -> Json:
    settings = office.shelf.settings_file(office.folder_of(asked.job))
    if asked.name not in _all_uses(office, settings):
        raise InputError(asked.name, _("There is no such file."), _("Check its name and folder."))
    if asked.use != "unused":
        office.shelf.inside(path_of(settings, asked.name))
    put_to_use(settings, asked.name, asked.use)
    settings.save()
    return {}


def earlier(office: Office, asked: Asked) -> Json:
    settings = office.shelf.settings_file(office.folder_of(asked.job))
    move_up(settings, asked.name)
    settings.save()
    return {}


def answer(office: Office, asked: Asked) -> Json:
    """An answer holds for the whole job, so one that changes another file must be confirmed."""
    settings = office.shelf.settings_file(office.folder_of(asked.job))
    key, before = asked.values.get("key", ""), settings.settings().reading
    if key not in QUESTIONS:
        raise InputError(key, _("The request is not understood."), "")
    settings.set(["reading", key], asked.text or None)
    changed = [
        name for name in _read_otherwise(office, settings, before, settings.settings().reading) if name != asked.name
    ]
    if changed and not asked.confirmed:
        return {
            "doubt": _(
                "An answer holds for the whole job, and this one changes the numbers read from {names}. If the files "
                "differ, say it in each one's header instead: east and north, or the unit, as in hz (gon).",
                names=listed(changed),
            )
        }
    settings.save()
    return {}


def _read_otherwise(office: Office, settings: SettingsFile, before: ReadOptions, after: ReadOptions) -> list[str]:
    """The job's files that could be read, and now give other records."""
    changed = []
    for name, use in uses_in(settings).items():
        if use not in ("logo", "geoid") and (path := office.shelf.inside(path_of(settings, name))).is_file():
            data = read_bytes(path)
            if (read := contents_of(data, name, before).data) and read != contents_of(data, name, after).data:
                changed.append(name)
    return changed


def _all_uses(office: Office, settings: SettingsFile) -> dict[str, Use]:
    """Also of the files that only lie in the folder."""
    folder, uses = settings.path.parent, uses_in(settings)
    named = named_files(settings.settings(), folder).values()
    spare = [path.name for path in unlisted_files(folder, named) if path.name.isprintable() and not path.is_symlink()]
    watched = watched_names(office.shelf.inside(folder / JOURNAL_FILE)) if spare else set()
    return uses | {name: "unused" for name in spare if name not in watched}


def _readers(office: Office, settings: SettingsFile, measurements: list[str]) -> dict[str, str]:
    """For each file that is read through another, the name of that."""
    readers, options = dict[str, str](), settings.settings().reading
    for name in measurements:
        with suppress(InputError):  # its own card tells of it
            path = office.shelf.inside(path_of(settings, name))
            readers |= dict.fromkeys(files_named_in(path, options, name), name)
    return readers


def _included_card(reader: str) -> Json:
    summary = _("read through {name}", name=reader)
    return {"use": "measurements", "summary": summary, "uses": _choices("measurements", [], fixed=True)}


def _card(office: Office, settings: SettingsFile, name: str, use: Use, options: ReadOptions) -> Json | None:
    """None for the empty control file of a new job, and for what is no input of any kind."""
    try:
        path = office.shelf.inside(path_of(settings, name))
        if not path.is_file():
            raise InputError(name, _("There is no such file."), _("Add it again, or set it to not used."))
        if use == "geoid" or name.lower().endswith(GEOID_GRIDS):
            return {"uses": _choices(use, ["geoid"])}
        if use == "logo" or name.lower().endswith((".png", ".jpg", ".jpeg")):
            return {"uses": _choices(use, ["logo"])}
        if use == "unused" and path.stat().st_size > LARGEST_UNLISTED:
            return None
        if holds_only_a_header(path) and use != "measurements":
            return None
        data = read_bytes(path)
        title = title_of(data, name)
    except InputError as error:
        return {"uses": _choices(use, []), "troubles": [("error", str(error))]}
    if use == "unused" and not title:
        return None
    contents = contents_of(data, name, options)
    questions = questions_on(data, name, options, contents)
    records = likely_data(contents, questions)
    if any(isinstance(record, Unreadable) for record in contents.records):  # perhaps for want of the files it names
        contents = contents_of(data, name, options, path.parent)
    if use == "unused" and not records and name.lower().endswith(_OWN_OUTPUTS):
        return None  # most likely one of fieldlink's own
    # An open question says the same in better words.
    is_asking = contents.error and any(question.answer is None for question in questions)
    troubles = [] if is_asking else contents.troubles
    return {
        "format": title,
        "summary": _summary(contents.data),
        "sample": sample_of(contents.data, _ROWS_SHOWN),
        "troubles": troubles[:_MOST_TROUBLES],
        "more": left_out(len(troubles) - _MOST_TROUBLES),
        "questions": [_question(each) for each in questions],
        "uses": _choices(use, _possible_uses(records), fixed=name == DESIGN_FILE and use == "design"),
    }


def _possible_uses(records: list[Record]) -> list[Use]:
    kinds = {record.kind for record in records}
    if suggested_use(records) == "unused":
        return []
    uses: list[Use] = ["control"] if kinds & _POINTS else []
    return [*uses, "measurements", "design"] if "point" in kinds else [*uses, "measurements"]


def _choices(use: Use, possible: list[Use], *, fixed: bool = False) -> list[tuple[Use, str]]:
    """A file with the usual name of the design is `fixed` in that use."""
    labels: dict[Use, str] = {
        "control": _("Control"),
        "measurements": _("Measurements"),
        "design": _("Points to stake out"),
        "logo": _("The report's logo"),
        "geoid": _("Geoid grid"),
        "unused": _("NOT USED"),
    }
    offered = (use,) if fixed else (use, *possible, "unused")
    return [(each, label) for each, label in labels.items() if each in offered]


def _summary(records: list[Record]) -> str:
    counts = Counter(record.kind for record in records)
    markers = len({record.marker for record in records if record.kind == "gnss_position"})
    baselines = counts["gnss_baseline"] + counts["vector"]
    parts = [
        counts["station"] and ngettext("{count} station", "{count} stations", counts["station"]),
        counts["sighting"] and ngettext("{count} sighting", "{count} sightings", counts["sighting"]),
        counts["observation"] and ngettext("{count} observation", "{count} observations", counts["observation"]),
        counts["point"] and ngettext("{count} point", "{count} points", counts["point"]),
        markers and ngettext("{count} GNSS position", "{count} GNSS positions", markers),
        baselines and ngettext("{count} baseline", "{count} baselines", baselines),
        counts["rtk"] and ngettext("{count} RTK shot", "{count} RTK shots", counts["rtk"]),
        counts["gnss_occupation"] and _("raw GNSS observations: send them to a PPP service, and add its result"),
    ]
    return ", ".join(part for part in parts if part)


def _question(question: Question) -> Json:
    text, labels = QUESTIONS[question.key]
    answers = [{"value": each, "label": _(labels[each])} | _outcome(read) for each, read in question.readings.items()]
    return {"key": question.key, "text": _(text), "answer": question.answer, "answers": answers}


def _outcome(contents: Contents) -> Json:
    errors = [text for severity, text in contents.troubles if severity == "error"]
    return {"sample": sample_of(contents.data, _ROWS_OF_AN_ANSWER), "trouble": errors[0] if errors else ""}
