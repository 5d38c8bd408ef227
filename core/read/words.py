"""What headers and labels mean, in English, French, German, Italian, Spanish and Dutch.

Patterns are matched against `fold`ed text. They also cover the column codes of some offices, and
the words for the two ends and for a total in a few more languages, which no numbers can replace.
"""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "æ": "ae", "œ": "oe", "ı": "i"})
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_ACCENT = re.compile(r"[\u0300-\u036f]")
_SEPARATOR = re.compile(r"(?:[^\w%]|_)+")


def fold(text: str) -> str:
    """Words in lower case, without accents or punctuation."""
    if not text.isascii():
        text = _ACCENT.sub("", unicodedata.normalize("NFKD", text)).casefold().translate(_LETTERS)
    return _SEPARATOR.sub(" ", text.lower()).strip()


@lru_cache(4096)
def _spellings(text: str) -> tuple[str, str]:
    return fold(text), fold(_HUMP.sub(" ", text))


class Words:
    """A meaning, and the words that carry it: anywhere in a text, or only as all of it."""

    def __init__(self, anywhere: str, alone: str = "", also: Words | None = None) -> None:
        ways = [anywhere and rf"\b(?:{anywhere})\b", alone and rf"^(?:{alone})$"]
        self._pattern: re.Pattern[str] = re.compile(
            # Folding takes Korean syllables apart.
            unicodedata.normalize(
                "NFKD", "|".join(filter(None, [*ways, also._pattern.pattern if also else ""]))
            )
        )

    def __call__(self, text: str) -> bool:
        """Whether the text carries this meaning."""
        return any(map(self._pattern.search, _spellings(text[:200])))

    def last(self, text: str) -> int:
        """Where in a sentence this meaning comes last, from 1. 0 if it does not come."""
        return max((found.start() + 1 for found in self._pattern.finditer(fold(text))), default=0)


_TAG = r"( ?(id|code|name|zone|taz|nr|node|location id))?"
_ORIGIN = Words(
    r"ori?g|origi\w*|origen|from|source|src|start\w*|depart|departures?|herkunft\w*|quell\w*"
    r"|(weg|fort)zug\w*|ursprung\w*|vertrek\w*|herkomst\w*|oorsprong\w*|procedencia|provenance"
    r"|provenienza|partenza|salida|desde|previous|anterieure?|anterior"
    r"|precedente|ago|hace|il y a|former|dcran|prior|earlier|last resid\w+|vorherig\w*|birthplace"
    r"|geburts(ort|land)|naissance|nacimiento|nascita|geboorte(plaats|land)"
    r"|out ?la|y1|fathers?|pere|vater|padre|vader|exporter|pickup|sender|sending|birth"
    r"|mov\w+ out|leaving|poprzedn\w*|origem|lahto\w*|(ut|fra)flyt\w*|fran?(kommun\w*|region)?"
    r"|\w*(移動前|出発|出發|전출|출발)\w*",
    rf"(o|pu|von|van|de|da|i){_TAG}|von \w+|o \w+",
)
_HOME = Words(
    r"resid\w*|res|home|h geocode|wohn\w*|woon\w*|domicil\w*|codgeo|libgeo"
    r"|bost[ae]d\w*|bopael\w*|asuin\w*|\w*(常住|거주)\w*"
)
_DESTINATION = Words(
    r"dest|destin\w*|dst|target|end|arriv\w*|ziel\w*|zuzug\w*|vestiging\w*|bestemming\w*|aankomst"
    r"|llegada|hacia|work|workplace|w geocode|travail|arbeits?(ort|gem|kant|kreis|platz|reg)\w*"
    r"|lavoro|lav|trabajo|werk(gem|reg|pl|loc|prov)\w*|werk|dclt|in ?la|y2|sons?|fils|sohn|figlio"
    r"|hijo|zoon|importer|dropoff|receiver|receiving|enumerat\w+"
    r"|current|actuelle|actual|attuale"
    r"|arbe(id|jd|t)sst\w*|mov\w+ in(to)?|arbetsst\w*|tyopaik\w*|tulo(alue|kunta)?"
    r"|(in|til)flyt\w*|till?(kommun\w*|region)"
    r"|trabalho|pow|\w*(移動後|到着|従業|目的地|전입|도착)\w*",
    rf"(d|do|nach|naar|vers|verso|a|j){_TAG}|(to|nach|naar|d|til|till) .+|(.+ )?to",
)
COUNT = Words(
    r"counts?|flows?|trips?|weights?|values?|freq\w+|volume|commuters|workers|migrants|movers"
    r"|moves|persons|people|passengers|jobs|estimate|s000|amount|quantity|flights|flux|nbflux\w*"
    r"|nombre de|effectifs?|valeur|poids|ipondi|actifs|navetteurs|personnes|anzahl|wert|personen"
    r"|\w*pendler\w*|erwerbstatige|beschaftigte|gewicht|fluss[oi]|valore|pendolari|conteggio"
    r"|individui|persone|spostamenti|peso|flujos?|valor|personas|cantidad|viajes|viajeros"
    r"|recuento|aantal\w*|waarde|banen|stroom|forenzen|observation",
    r"n|nb|v|w|freq|number|num|nombre|numero|number of .*|numero d[ei] .*",
)
MEASURE = Words(
    r"moe|margins? of error|error|cv|percent\w*|pct|share|rate|ratio|taux|anteil|prozent|dist"
    r"|distan\w+|distanz\w*|entfernung|afstand|km|miles|\w*duration|duree|dauer|minutes|seconds"
    r"|fare|price|cost|speed|net|netto|solde|saldo|\w+saldo|balance|population|pop|einwohner\w*"
    r"|bevolkerung|popolazione|poblacion|inwoners|bevolking|superficie|flache|rank|agi",
    r".*%.*|area( km2| ha)?",
)
CODE = Words(
    r"ids?|\w*codes?|cod|codigo|codice|codgeo|fips|geoid\w*|nr|no|\w*nummer|\w*schlussel|key|ags"
    r"|insee|iso\w*|nuts|pro ?com|bfs|iata|\w+\d\dcd|\w+num"
)
NAME = Words(
    r"\w*name|nom|nome|nombre|\w*naam|label|lib|libelle|libgeo|bezeichnung|denominazione|\w+\d\dnm",
    r"gen|comune",
)
# Numbers of people who come or go, which have a side without being places.
AMOUNT = Words(r"arrivals|departures|arrivees|departs|zuzuge|fortzuge|wegzuge|llegadas|salidas")
OUTWARD = Words(
    r"out(going|flow|bound|ward)s?|exports?|emigra\w+|departures|(fort|weg)zuge|auspendler"
)
INWARD = Words(r"in(coming|flow|bound|ward)s?|imports?|immigra\w+|arrivals|zuzuge|einpendler")
FROM_TO = re.compile(r"from .*?(\w+) to ")
ROW_NUMBER = Words(r"objectid|fid|gid|oid|cartodb id|unnamed 0", r"|index|row|rownames?")
TIME = Words(
    r"years?|yr|annee|jahr|anno|ano|jaar|period\w*|time|zeit|date|datum|fecha|month|mois|monat"
    r"|mese|mes|maand|quarter|trimestre|quartal|week|day|hour|millesime|vuosi|tid|rok|\w+(time|date)",
    r"an|data|\w+ed at",
)
CATEGORY = Words(
    r"sexe?|sexo|sesso|gender|geschlecht|geslacht|ages?|alter\w*|eta|edad|leeftijd|modes?|modo"
    r"|mezzo|method|transport\w*|verkehrsmittel|vervoer\w*|purpose|motif|motivo|zweck|type|typ|tipo"
    r"|category|categorie|kategorie|categoria|class|nationali\w+|nacionalidad|citizen\w*|sector"
    r"|activi\w+"
)
# Categories that measure the same people again, and so must not be added up.
ALTERNATIVE = Words(
    r"units?|unite|unita|unidad|\w*einheit|eenheid|measures?|mesure|misura|medida|perspective"
    r"|perspektive|statistic|agedef|tipo record"
)
# Values of a category that are not counts at all.
DERIVED = Words(r"moe|margins? of error|percent\w*|pourcent\w*|prozent\w*|porcent\w*", r".*%.*")
FLAG = Words(r"flags?|status|conf|symbol|footnotes?|notes?|comments?|remarks?", r"value q")
SURELY_TOTAL = Words(
    r"(sub|sous|eind)?tota(l|le|li|al|ux|les|ls)|insgesamt|gesamt(ergebnis|summe)?|zusammen"
    r"|zwischensumme|totalt|yhteensa|i alt|ogolem|celkem|skupaj|kokku|всего|итого",
    r"[総总]数|[合総总]?[計计]|합?계|ensemble|summe|(row|col|column) ?sums?",
)
TOTAL = Words(
    "",
    r"ensemble d.*|(all|alle|tous|toutes|tutt[ei]|tod[ao]s) (?!.*(other|autre|ander|altr|otr)).+",
    also=SURELY_TOTAL,
)
# Also names of places: the Somme, an airport ALL.
MAYBE_TOTAL = Words(r"sum|somme|somma|suma|som|tot", r"all|alle|tous|tutti|todos")
ALL_CATEGORIES = Words(
    r"both|ambos|beide|deux sexes|mannen en vrouwen|maschi e femmine",
    r"t|all|alle|tous|tutti|todos|tot|sum|somme|persons|people|t00\d+",
)
REMAINDER = Words("", r"(all )?(others?|autres?|andere|sonstige|altr[oie]|otr[oa]s|overige?)( .*)?")
NOT_A_PLACE = Words(
    r"abroad|foreign|overseas|outside|offshore|elsewhere|unknown|unspecified|not stated|no fixed"
    r"|(from|at) home|rest of|etranger|inconnue?|non precise|a domicile|reste d[eu]|ausland"
    r"|unbekannt|ubrige[rs]?|ohne angabe|zu hause|estero|non indicato|sconosciuto|extranjero"
    r"|no consta|desconocido|resto del?|buitenland|onbekend|niet in te delen|thuis|same house"
    r"|eu\d\d|does not apply|not applicable",
    r"9{4,}|z{3,}|unk|blank|od0+\d|non migrants",
    also=REMAINDER,
)
LONGITUDE = Words(r"lon|lng|longitud\w*|langengrad|lengtegraad|intptlong?", r"(\w+ )?long")
LATITUDE = Words(r"lat|latitud\w*|breitengrad|breedtegraad|intptlat")
EASTING = Words(r"easting|rechtswert|[xe] ?k?c?oord\w*|coord\w* x", r"(\w+ )?x")
NORTHING = Words(r"northing|hochwert|[yn] ?k?c?oord\w*|coord\w* y", r"(\w+ )?y")
PLACES_TABLE = Words(r"places|locations|nodes|lieux|orte|luoghi|lugares|plaatsen")
FLOWS_TABLE = Words(r"flows|flux|flussi|flujos|stromen|edges")
# From the largest unit to the smallest, for a code that comes in parts.
LEVELS = (
    Words(r"\w*state\w*|\w*prov\w*|\w*[kc]anton\w*|dep|dept|departement|\w*land|fylke"),
    Words(r"\w*county\w*|\w*kreis|\w*bezirk|district"),
    Words(r"com|comm?une|muni\w*|\w*gemeinde|\w*gemeente|mcd|tract"),
)

NOTE = (
    r"(?i)^(?:(?:sources?|notes?|footnotes?|quellen?|font[ei]|fuentes?|bron|nota|notas|champ"
    r"|lecture|anmerkung(?:en)?|hinweis|stand|contact|kontakt|auskunft|units?|date)\s*\d*\s*:"
    r"|(?:table|tableau|tabelle|tabella|tavola|tabla|cuadro|tabel)\s+\w*\d"
    r"|©|\(c\)|copyright|\(?\d{1,2}\)\s|\[\d\]|[¹²³*#]|_{3,}|-{4,}|={3,})"
)
"""How a title or a footnote begins. Matched against the text as it is."""


def side(header: str) -> int:
    """Below 0 for an origin, above 0 for a destination.

    A residence is the origin beside a workplace but the destination beside a former residence, so
    it lies between the two.
    """
    origin, destination = _ORIGIN(header), _DESTINATION(header)
    if origin != destination:
        return -2 if origin else 2
    return -1 if _HOME(header) and not origin else 0


def destination_first(title: str) -> bool:
    """Whether a title names both ends, and the destination before the origin."""
    origin, home, destination = (side.last(title) for side in (_ORIGIN, _HOME, _DESTINATION))
    return 0 < (destination or home) < (origin or home)


def home_is_destination(title: str) -> bool:
    """Whether a title sets a residence against an earlier place, and not against a workplace."""
    return _HOME(title) and _ORIGIN(title) and not _DESTINATION(title)


def is_year(text: str) -> bool:
    """Whether a header is a year or a part of one."""
    return re.fullmatch(r"(19|20)\d\d([-/ ]?[QM]\d\d?|[-/]\d{2,4})?", text) is not None


def period(text: str) -> str:
    """The year that a header mentions, with its other digits, so that later ones sort last."""
    found = re.search(r"(?<!\d)(19|20)\d\d(?!\d)", text)
    return found[0] + "".join(n.zfill(4) for n in re.findall(r"\d+", text)) if found else ""


def quoted(texts: list[str], most: int = 5) -> str:
    """The first few of some texts, for a message."""
    shown = ", ".join(f"“{text[:60]}{'…' * (len(text) > 60)}”" for text in texts[:most])
    return shown + (f" and {len(texts) - most:,} more" if len(texts) > most else "")
