"""Checking a study, and writing it as a commented file to start from."""

from pathlib import Path

from mainshock.core.errors import InputError
from mainshock.execution.workers import Workers
from mainshock.network.materials import DEFAULT_MATERIAL
from mainshock.results.model import Results
from mainshock.study.schema import Study
from mainshock.study.template import study_text
from mainshock.workflows.check import check_study


def init_study(study: Study, workers: Workers, path: Path) -> Results:
    """Gives what the check found. A file that is there already is never overwritten."""
    checked = _checked_with_any_material(study, workers)
    if study.network is None:
        raise InputError("A study file needs a network to describe.", "Give its file.")
    text = study_text(study, checked.study, checked.summary, path.parent)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        cause = "This file exists already" if path.exists() else error.strerror
        raise InputError(f"{cause}.", "Choose another name with --out.", path) from None
    return checked


def _checked_with_any_material(study: Study, workers: Workers) -> Results:
    """Unknown materials don't stop the check, since the file will list them."""
    if study.network is None or study.network.default_material:
        return check_study(study, workers)
    network = study.network.model_copy(update={"default_material": DEFAULT_MATERIAL})
    checked = check_study(study.model_copy(update={"network": network}), workers)
    del checked.study["network"]["default_material"]
    return checked
