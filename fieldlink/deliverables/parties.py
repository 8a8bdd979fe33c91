"""The property and the surveyor, as `[report]` names them."""

from fieldlink.job.settings.report import ReportSettings
from fieldlink.text.language import _


def property_facts(settings: ReportSettings) -> list[tuple[str, str]]:
    return [
        (_("Property"), settings.property),
        (_("Owner"), settings.owner),
        (_("Municipality"), " – ".join(filter(None, [settings.municipality, settings.state]))),
        (_("Registry office (CNS)"), settings.registry),
        (_("Title number"), settings.title_number),
    ]


def surveyor_facts(settings: ReportSettings) -> list[tuple[str, str]]:
    return [
        (_("Surveyor"), settings.surveyor),
        (_("Professional registration"), settings.registration),
        ("ART/TRT", settings.art),
        (_("INCRA code"), settings.incra_code),
    ]


def under_the_signature(settings: ReportSettings) -> list[str]:
    rest = [f"{name}: {value}" for name, value in surveyor_facts(settings)[1:] if value]
    return [*filter(None, [settings.surveyor]), _("Surveyor"), *rest]
