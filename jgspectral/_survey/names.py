"""What the name of a column says about its contents."""

import functools
import re
import unicodedata

from .._io.cells import normalized

GRAMS = {"pg": 1e-12, "ng": 1e-9, "μg": 1e-6, "mg": 1e-3, "g": 1.0, "kg": 1e3, "t": 1e6}
GRAMS |= {"oz": 28.349523125, "lb": 453.59237}
CENTIMETRES = {"μm": 1e-4, "mm": 0.1, "cm": 1.0, "m": 100.0, "inch": 2.54}
_SPELLINGS = {
    "pico": "p",
    "nano": "n",
    "micron": "μm",
    "micro|^u|^mc": "μ",
    "milli": "m",
    "centi": "c",
    "kilo$": "kg",
    "kilo": "k",
    "gram(?:me)?|^gr$|^gm$": "g",
    "met(?:re|er)": "m",
    "tonne": "t",
    "pound": "lb",
    "ounce": "oz",
    "inche": "inch",
}

_UNIT = "(?:in)?(?:kg|g|mg|ug|μg|grams?|gr)"
_MASS = "(?:body|wet|individual|fish)?(?:mass(?:es)?|weights?|wt|w)"
_COUNT = "(?:counts?|numbers?|num|n|no(?=of)|abundance|frequency|freq|cpue|individuals)"
_FILLER = f"(?:{_MASS}|m|bin|class|size|edge|bound|limit|{_UNIT})*"
_LOWER, _UPPER = "(?:min|minimum|lower|low|lo(?!g)|from)", "(?:max|maximum|upper|high|hi|to)"
_LENGTH_FILLER = "(?:length|len|l|tl|fl|sl|esd|size|bin|class|edge|[cmuμ]m)*"
_OTHER_MASS = "(?:mass(?:es?)?|weights?|wgt|wght|wt|[dw]w|dm|afd[mw]|gewicht|poids|peso|v[ei]kt)"
# Without "per", no_haul is as likely the number of the haul.
_EFFORT = (
    r"(?:(?:per)?\d*(?:[kc]?m\d|sqk?m|ha|m?l|lit(?:re|er)|h|hr|hour)\d?"
    r"|per(?:haul|tow|trap|sample))"
)
# Patterns for the whole name of the column in each role. The usual ones are tried first.
USUAL = {
    "lower": f"{_FILLER}{_LOWER}{_FILLER}",
    "upper": f"{_FILLER}{_UPPER}{_FILLER}",
    "count": f"(?:bin|total)?{_COUNT}(?:of)?(?:individuals|fish)?",
    "mass": f"{_MASS}(?:{_UNIT})?",
}
RARER = {
    "lower": f"{_LENGTH_FILLER}{_LOWER}{_LENGTH_FILLER}",
    "upper": f"{_LENGTH_FILLER}{_UPPER}{_LENGTH_FILLER}",
    "count": f"(?:{_COUNT}|no|ind|abund|density){_EFFORT}|anzahl|antall?|aantal|effectif"
    "|(?:hl|ca)?(?:no|n|number|count)at(?:lngt|length|alk)",
    "mass": f"(?:ind|individual|body)?(?:dry|wet)?{_OTHER_MASS}(?:{_UNIT})?",
}

# These are matched against each word of a name.
_MASS_WORD = rf"\w*(?:{_OTHER_MASS}|biovolume)|w|volume"
_LENGTH_WORD = (
    r"\w*(?:length|lngt|diam|feret)\w*|len|lgth|lng|[tfs]?l|esd|ecd|abd|width|height|radius|girth"
    r"|major|minor|l(?:ä|ae?)nge|longueur|taille|talla|longitud|lengde|lengte|längd|comprimento"
)
_GEAR_LENGTH = "(?:sweeps?|warp|tow|haul)(?:lngt|length|dia).*"
_COUNT_WORD = (
    r"\w*counts?|cnt|counted|numbers?|num|no|nos|nr|nb|n|abund\w*|freq\w*|[cn]pu[ea]|dens|density"
    r"|inds?|indiv\w*|qty|quantity|tally|catch|caught|conc|concentration|nombre|n[uú]mero"
)
_NUMBERING_WORD = "number|num|no|nr|nb|n[uú]mero"
_KEY_WORD = r"id|\w*code|key|index|serial|row|record|tag|specimen|year|yr|month|day|date|time"
_LABEL_WORD = (
    f"{_KEY_WORD}|quarter|sample|haul|tow|trap|station|site|plot|trip|cruise|transect|rep"
    "|replicate|species|spec|taxon|aphia"
)
_OTHER_WORD = r"age|sex|stage|maturity|depth|lat\w*|lon\w*|temp\w*|salinity|ph|a|b|x|units?"


def alphanumeric(name: object) -> str:
    """A name without its letter case, punctuation, or a unit in brackets."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", normalized(name))


def bracketed(name: object) -> str:
    found = re.search(r"[(\[](.*?)[)\]]", normalized(name))
    return found[1].strip() if found else ""


@functools.lru_cache(4096)
def words(name: str) -> tuple[str, ...]:
    """The words of a name in lower case: ``IndWgt_kg`` is ind, wgt and kg."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return tuple(re.findall(r"[^\W_]+", spaced.casefold()))


def has_word(name: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words(name))


def unit_symbol(text: str) -> str:
    """The symbol of a unit of mass or length, however it is spelled, or else nothing."""
    symbol = normalized(text).removesuffix(".").removesuffix("s")
    for spelling, short in _SPELLINGS.items():
        symbol = re.sub(spelling, short, symbol)
    return symbol if symbol in GRAMS or symbol in CENTIMETRES else ""


def unit(name: str) -> str:
    """The unit in a name. A bare m or t counts only in brackets, being as often mass or time."""
    loose = (symbol for word in words(name) if (symbol := unit_symbol(word)) not in ("", "m", "t"))
    return unit_symbol(bracketed(name)) or next(loose, "")


def is_of_mass(name: str) -> bool:
    """Whether a name says that it is one of mass, as ``wmin`` does and ``min`` not."""
    if unit(name):
        return unit(name) in GRAMS
    return has_word(name, _MASS_WORD) or bool(
        re.fullmatch(
            f"w(?:{_LOWER}|{_UPPER})|(?:{_LOWER}|{_UPPER})w|.*(?:mass|weight).*", alphanumeric(name)
        )
    )


def is_of_length(name: str) -> bool:
    """Whether a name is one of body length. ``NoAtLength`` and ``SweepLngt`` are not."""
    if is_of_mass(name) or re.fullmatch(f"{RARER['count']}|{_GEAR_LENGTH}", alphanumeric(name)):
        return False
    is_edge = re.fullmatch(
        f"l(?:{_LOWER}|{_UPPER})|(?:log|ln)\\d*(?:[tfs]?l|esd)", alphanumeric(name)
    )
    return bool(is_edge) or has_word(name, _LENGTH_WORD) or unit(name) in ("μm", "mm", "cm", "inch")


def is_of_count(name: str) -> bool:
    """Whether a name may be one of counts, as ``haul_catch`` may and ``haul_no`` not."""
    if is_of_mass(name) or not (has_word(name, _COUNT_WORD) or "#" in name):
        return False
    says_more = "/" in name or has_word(name, f"in|at|(?!(?:{_NUMBERING_WORD})$)(?:{_COUNT_WORD})")
    return not is_label(name) or (says_more and not has_word(name, _KEY_WORD))


def is_of_biomass(name: str) -> bool:
    """Whether a name is one of biomass, as ``CPUE (kg/h)`` is and ``ind/kg`` not."""
    amount = re.split(r"/|(?<![a-z])per(?![a-z])|[^\W\d_]+\^?[-−⁻]", name, flags=re.I)[0]
    is_weight = is_of_mass(amount) and not has_word(amount, _COUNT_WORD)
    return is_weight or unit(f"{amount})") in GRAMS or has_word(amount, "biomass")


def is_label(name: str) -> bool:
    """Whether a name is one of identifiers, as ``haul_no`` is and ``no_per_haul`` not."""
    return has_word(name, _LABEL_WORD) and not has_word(name, r"per|\w*counts?|abund\w*|cpue")


def is_understood(name: str) -> bool:
    """Whether a name says what its column holds, so that it cannot be an unknown count."""
    return is_label(name) or is_of_mass(name) or is_of_length(name) or has_word(name, _OTHER_WORD)


def logarithm(name: str) -> str | None:
    """The base "10", "2" or "e" of a logarithm, "" if it is not told, and None for no logarithm."""
    quantity = (
        "(?:body|dry|wet|fresh|bio|mean|total|ind|fork)*"
        f"(?:(?:{_OTHER_MASS}|bm|vol|volume|size|length|len)(?:{_UNIT}|[cmu]m)?|[tfs]l|esd|count)"
    )
    function = "(?:(natural )?(?:log|lg)(?:arithm)? ?(10|2|e|1p)?|(ln))"
    pattern = rf"(?:^| )(?:{quantity})?{function}(?:(?<=\d)[a-z]*|{quantity}|[mwln])?(?: |$)"
    found = re.search(pattern, " ".join(words(name)))
    if found is None:
        return None
    if "+" in name or found[2] == "1p":
        return ""
    return "e" if found[1] or found[3] else found[2] or ""
