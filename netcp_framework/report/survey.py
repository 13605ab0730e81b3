"""The printed summary of a survey."""

from ..errors import listing
from ..results.survey import SurveyRecord
from ..text import plural, printable

SHOWN = 10


def survey_summary(survey: SurveyRecord, *, everything: bool = False, with_warnings: bool = True) -> str:
    findings, checked = survey.findings, survey.checked
    count = plural(len(findings), "finding") if len(findings) else "Nothing found"
    if len(findings) and (findings["kind"] == "spike").all():
        step = survey.run["data"].get("each", "a step").split()[1]
        count = f"No lasting change, and {plural(len(findings), f'odd {step}')}"
    lines = [f"{count}: {survey.run['data']['description']}", ""]
    shown = findings if everything else findings[:SHOWN]
    lines += [f"{rank:>2}. {text}" for rank, text in enumerate(shown["text"], 1)]
    if len(shown) < len(findings):
        lines.append(f"    And {len(findings) - len(shown):,} more that matter less (--all).")
    lines += ["", *survey.remarks] if survey.remarks else []
    if len(survey.effects):
        lines += [
            "",
            "Effects at the given time, with 95% intervals:",
            *(f"    {text}" for text in survey.effects["text"]),
        ]
    if len(survey.covariates):
        lines += [
            "",
            "Allowed for, with 95% intervals:",
            *(f"    {text}" for text in survey.covariates["text"]),
        ]
    skipped, loud = checked["background"].str.startswith("skipped"), set(findings["aspects"].explode())
    quiet = [name for name in checked["aspect"][~skipped] if name not in loud]
    lines += ["", f"Checked and found quiet: {listing(quiet, 20)}."]
    lines += [f"The aspect {row.aspect} was {row.background}." for row in checked[skipped].itertuples()]
    lines += [f"Assumed: {sentence}" for sentence in survey.assumptions]
    lines += [f"Warning: {sentence}" for sentence in survey.warnings if with_warnings]
    return "\n".join(map(printable, lines))
