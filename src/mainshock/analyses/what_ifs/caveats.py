"""What a what-if changes that its study has none of."""

from collections.abc import Collection, Iterator

from mainshock.analyses.context import Context
from mainshock.core.wording import some
from mainshock.damage.fragilities import AbsentFacilityError, fragile_facilities
from mainshock.recovery.settings import EMPIRICAL, HYDRAULICS
from mainshock.restoration.lifelines import ELECTRICITY
from mainshock.study.schema import Study


def without_absent_facilities(context: Context, variant: Study) -> tuple[Study, list[str]]:
    """And the names of the fragilities that were dropped, as the network has none of their kind."""
    absent = [name for name in _added(context, variant) if not _kinds(context, variant, name)]
    kept = {name: keys for name, keys in variant.fragility.items() if name not in absent}
    return variant.model_copy(update={"fragility": kept}), absent


def caveats(
    context: Context, variant: Study, keys: Collection[str], absent: list[str]
) -> Iterator[str]:
    """`keys` are those that the what-if sets."""
    study, basis = context.study, context.summary["recovery"]["basis"]
    if absent:
        yield f"The network has nothing for fragility.{some(absent)} to apply to."
    if variant.fragility != study.fragility and basis == EMPIRICAL:
        yield "It changes facilities, and Porter's curve has none."
    else:
        named = {
            kind for name in _added(context, variant) for kind in _kinds(context, variant, name)
        }
        if kinds := sorted(named & {*context.summary["recovery"]["undamaged_facilities"]}):
            yield (
                f"The study itself leaves {' and '.join(f'{kind}s' for kind in kinds)} undamaged, "
                "so strengthening them can save nothing. Give their present class in the study."
            )
    if any(key.startswith("hydraulics.generators") for key in keys):
        has_power_cut = study.hydraulics.power_outage_hours or ELECTRICITY in study.lifelines
        if not context.summary.get("network", {}).get("pumps"):
            yield "It adds generators, and the network has no pumps."
        elif basis != HYDRAULICS:
            yield f"It adds generators, and no pump loses power by the {basis} basis."
        elif not has_power_cut:
            yield "It adds generators, and the study has no power cut (lifelines.electricity)."
    if added := [name for name in variant.lifelines if name not in study.lifelines]:
        yield f"The study itself has no shortage of {some(added)}, so ending one can save nothing."


def _added(context: Context, variant: Study) -> list[str]:
    """Fragilities that the study lacks. On another network, they are that network's affair."""
    if variant.network != context.study.network:
        return []
    return [name for name in variant.fragility if name not in context.study.fragility]


def _kinds(context: Context, variant: Study, name: str) -> set[str]:
    """Of the network's facilities that a fragility is for."""
    if context.network is None or not context.network.has_nodes:
        return set()
    try:
        keys = variant.fragility[name].model_dump()
        return {*fragile_facilities(context.network, {name: keys})["kind"]}
    except AbsentFacilityError:
        return set()
