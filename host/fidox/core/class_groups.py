"""Which of the user's chemical groups a compound belongs to."""

import re
from collections import Counter
from collections.abc import Sequence

from fidox.core.identity import Identity

__all__ = ["group_of"]

# Other names for the families of fidox.core.structure, in the singular.
_FAMILY_NAMES = {
    "carboxylic": ("acid", "carboxylic acid", "carboxyl", "organic acid", "fatty acid", "volatile fatty acid", "vfa"),
    "aromatic": ("arene", "aromatic hydrocarbon", "btex", "pah"),
    "alkane": ("paraffin", "n alkane"),
    "alkene": ("olefin",),
    "halogenated": ("haloalkane", "halocarbon", "chlorinated"),
}


def group_of(compound: Identity, references: Sequence[Identity] = ()) -> tuple[str, tuple[str, ...]]:
    """The compound's group, spelled as among `references` if they have it, and flags.

    A stated group stands. Otherwise the structure decides: by the group's name, or by the structures of its members.
    The group is empty if neither is known.
    """
    structure = compound.structure
    wanted = compound.group or (structure.family if structure else "")
    named = [each.group for each in references if wanted and _family(each.group) == _family(wanted)]
    if compound.group or structure is None:
        same = [group for group in named if _singular(group) == _singular(wanted)]
        return next(iter(same + named), wanted), ()
    alike = [each.group for each in references if each.structure and each.structure.family == structure.family]
    votes = Counter(group for group in named or alike if group)
    functions = sum(structure.heteroatom_groups.values()) + len(structure.other_atoms)
    flags = ("several_functions",) if functions + bool(structure.aromatic_side_chains) > 1 else ()
    return (votes.most_common(1)[0][0] if votes else wanted), flags


def _singular(group: str) -> str:
    return re.sub(r"[\W_]+", " ", group.casefold()).strip().removesuffix("s")


def _family(group: str) -> str:
    name = _singular(group)
    return next((family for family, others in _FAMILY_NAMES.items() if name in others), name)
