"""What people call the axes of a channel, in a file's dimensions, a table's columns or an array's labels."""

import re

_SPELLINGS = {
    "snapshot": "snapshot time timestep realization realisation draw trial drop batch frame slot",
    "subband": "subband band prb rb resourceblock",
    "subcarrier": "subcarrier sc tone frequency freq fhz",
    "ru": "ru oru radiounit rrh rru ap accesspoint bs basestation gnb enb trp site",
    "cu_antenna": "cuantenna cuant cu",
    "antenna": "antenna ant ruantenna ruant apantenna bsantenna bsant antennaport",
    "user": "user ue ut terminal device",
    "re_im": "reim ri realimag complex iq pfnccomplex",
}
#: In the order in which a request has them.
ROLES = tuple(_SPELLINGS)
BAND = ("subband", "subcarrier")
_ROLE = {spelling: role for role, spellings in _SPELLINGS.items() for spelling in spellings.split()}


def spellings(name: str) -> list[str]:
    """The name without case and punctuation, and then without what surrounds it in `num_users` or `ru_id`."""
    bare = re.sub(r"[\W_]", "", re.sub("[kmg]hz", "hz", name.lower()))
    stem = re.sub(r"(index|idx|id|number|no|dim|axis|hz)$", "", bare)
    stems = [bare, stem, re.sub(r"^(num|n)", "", stem)]
    return [*stems, *(stem.removesuffix("s") for stem in stems)]


def role(name: str) -> str | None:
    """Our name for an axis, if this one leaves no doubt."""
    return next((_ROLE[spelling] for spelling in spellings(name) if spelling in _ROLE), None)
