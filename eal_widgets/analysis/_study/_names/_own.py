"""The names that users give to fates and to single attractors."""

from collections.abc import Mapping
from dataclasses import replace

from eal_widgets._support.checks import check_name
from eal_widgets._support.errors import EALError, unknown_name
from eal_widgets.analysis._fate import Fate
from eal_widgets.analysis._study._fates import Fates, state_key
from eal_widgets.chains import POOL
from eal_widgets.dynamics import Basins


def with_own_names(fates: Fates, basins: Basins, names: Mapping[str, str]) -> Fates:
    """``fates`` with the user's ``names``, ``{old: new}``, in place of their earlier ones.

    To give the same names again changes nothing.
    """
    keys = map(state_key, basins)
    key_of = dict(zip(fates.usual_names(basins.attractors), keys, strict=True))
    # The user may also call a fate by the name that they gave it before.
    usual_name = dict(zip(fates.label(basins).names, key_of, strict=True))
    usual_name |= {own: usual for usual, own in fates.renamed.items()}

    # An attractor that this condition lacks keeps its name, since the user cannot list it here.
    present = set(key_of.values())
    by_state = {key: own for key, own in fates.renamed_states.items() if key not in present}
    by_fate: dict[str, str] = {}

    def is_known(name: str) -> bool:
        return name in key_of or fates.is_usual_name(name)

    for old, new in names.items():
        check_name(new, "fate")
        if not isinstance(old, str):
            raise unknown_name("fate", old, key_of)
        readings = [old, usual_name.get(old, old), Fate.parse_typed(old).name]
        if usual_name.get(new, new) != new:
            # A fate that has the new name already lost the old one when this was first asked.
            readings.append(usual_name[new])
        usual = next(filter(is_known, readings), None)
        if usual is None:
            raise unknown_name("fate", old, _names_met(fates, basins))

        has_name_by_state = usual in key_of and key_of[usual] in fates.renamed_states
        if fates.is_usual_name(usual) and not has_name_by_state:
            by_fate[usual] = new
        else:
            by_state[key_of[usual]] = new

    _check_distinct(fates, basins, key_of, by_fate, by_state)
    return renamed(fates, basins, by_fate, by_state)


def renamed(
    fates: Fates, basins: Basins, by_fate: Mapping[str, str], by_state: Mapping[str, str]
) -> Fates:
    """``fates`` with these names of the user's, and no others. No colour changes."""
    after = replace(fates, renamed=by_fate, renamed_states=by_state)
    if not fates.readouts:  # Colours then go by the attractors, and not by their names.
        return after
    usuals = {*fates.renamed, *by_fate}
    moves = {fates.renamed.get(usual, usual): by_fate.get(usual, usual) for usual in usuals}
    moves = dict(zip(fates.label(basins).names, after.label(basins).names, strict=True)) | moves
    # An attractor that has its fate's name for the moment does not take the fate's colour away.
    for fate, later in zip(fates.of(basins.attractors), after.of(basins.attractors), strict=True):
        moves[fate] = later

    palette = {name: place for name, place in fates.palette.items() if name not in moves}
    palette |= {moves[name]: place for name, place in fates.palette.items() if name in moves}
    return replace(after, palette=palette)


def _names_met(fates: Fates, basins: Basins) -> list[str]:
    """The usual names of the fates and attractors that the study has seen."""
    names = fates.usual_names(basins.attractors)
    if fates.readouts:
        met = filter(fates.is_usual_name, [*fates.renamed, *fates.palette])
        names = [*fates.usual_fates(basins.attractors), *names, *met]
    return list(dict.fromkeys(names))


def _check_distinct(
    fates: Fates,
    basins: Basins,
    key_of: Mapping[str, str],
    by_fate: Mapping[str, str],
    by_state: Mapping[str, str],
) -> None:
    """Refuse a name that another fate or attractor has, here or in another condition."""
    met = _names_met(fates, basins)
    own_names = [*by_fate.values(), *by_state.values()]
    for name in own_names:
        # What has a name of the user's gives up its usual one, so two may swap names.
        is_given_up = name in by_fate or key_of.get(name) in by_state
        if own_names.count(name) > 1 or (name in met and not is_given_up):
            raise EALError(f"Two fates would be named {name!r}.", "give each a name of its own")
    if fates.readouts and POOL in own_names:  # Without readouts, no fates are pooled.
        raise EALError(f"{POOL!r} is kept for the rarest fates together.", "choose another name")
