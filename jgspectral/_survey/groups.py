"""One fit for each year, site or other group of a survey."""

import dataclasses
from typing import Any, cast

import numpy as np

from .._io.table import Source
from .._model.component import check_keys
from .._results.group_fits import GroupFits
from .._tools.errors import InputError, collecting_warnings, warn
from . import rows
from .columns import column_named
from .fit import LowerCut, checked_limits, fit_exponent
from .options import SurveyOptions
from .reader import read_survey


def fit_groups(
    path: Source,
    by: str,
    *,
    min_mass: LowerCut = None,
    max_mass: float | None = None,
    confidence: float = 0.95,
    **reading: object,
) -> GroupFits:
    """Read a survey, and fit the exponent for each year, site or other group.

    Parameters
    ----------
    path : path or DataFrame
        The survey, as for ``read_spectrum``.
    by : str
        The column whose values are the groups.
    min_mass, max_mass, confidence : float, optional
        As for ``fit_exponent``. ``min_mass="auto"`` is found for each group.
    **reading
        The keywords of ``read_spectrum``, except ``mass_unit`` and ``volume``.

    Returns
    -------
    GroupFits
        A group that cannot be fitted has NaN. Its ``message`` gives the reason, or any warning
        about its fit, and one warning sums the messages up.
    """
    checked_limits(min_mass, max_mass, confidence)
    check_keys("fit_groups", reading, [field.name for field in dataclasses.fields(SurveyOptions)])
    survey = read_survey(path, SurveyOptions(**cast(dict[str, Any], reading)), by)
    column = column_named(survey.table, by, "by")
    name, groups = survey.table.header[column], rows.groups(survey.table.rows[column])
    summaries, messages = {}, {}
    for label, places in groups.items():
        with collecting_warnings() as said:
            try:
                sample = survey.spectrum(places)
                summaries[label] = fit_exponent(
                    sample, min_mass=min_mass, max_mass=max_mass, confidence=confidence
                ).summary()
            except InputError as error:
                said.append(str(error))
        messages[label] = " ".join(said)
    failed = [label for label in groups if label not in summaries]
    if not summaries:
        raise InputError(f"No group can be fitted. For {name} {failed[0]}: {messages[failed[0]]}")
    doubtful = [label for label in summaries if messages[label]]
    for labels, what in ((failed, "cannot be fitted"), (doubtful, "have a doubtful fit")):
        if labels:
            listed = ", ".join(labels[:8]) + ", …" * (len(labels) > 8)
            warn(
                f"{len(labels)} of {len(groups)} groups {what} ({listed}). "
                f"For {name} {labels[0]}: {messages[labels[0]]}"
            )
    numbers = {
        key: np.array([float(summaries[g][key]) if g in summaries else np.nan for g in groups])
        for key in map(str, next(iter(summaries.values())))
    }
    settings = {"by": name, "confidence": float(confidence), "automatic_cut": min_mass == "auto"}
    return GroupFits(
        group=np.array(list(groups)),
        message=np.array(list(messages.values())),
        settings=settings | {"columns": survey.columns, "notes": survey.notes},
        **numbers,
    )
