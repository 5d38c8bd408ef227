"""Writes one table of flows in a random combination of the forms that offices publish."""

import csv
import gzip
import random

import numpy as np

from tests.core.read.files import WORKBOOKS, delimited, parquet, zipped

NAMES = ["Zürich", "Genève", "Sankt Gallen", "L'Aquila", "A Coruña", "Liège", "Den Haag", "Évry"]
CODES = (
    ["01001", "01003", "02013", "04005", "06037", "08031", "17031", "36061"],
    ["75056", "2A004", "2B033", "01053", "13055", "69123", "97411", "06088"],
    ["NA", "ZA", "BW", "ZM", "AO", "MZ", "NO", "DE"],
    ["E02000001", "E02000007", "E02000012", "W02000003", "W02000110", "S02001236", "N9", "N12"],
    ["261", "6621", "3203", "351", "2701", "5586", "230", "1061"],
    ["1", "2", "3", "4", "5", "6", "7", "8"],
)
COUNTS = np.array(
    [
        [152_340, 1_204, 87, 0, 15, 2_310, 0, 9],
        [980, 98_112, 0, 45, 0, 310, 7, 1_530],
        [4_100, 12, 40_518, 230, 0, 0, 66, 3],
        [0, 75, 118, 21_007, 1_940, 5, 0, 0],
        [31, 0, 0, 2_215, 1_310_450, 480, 19, 102],
        [1_720, 264, 8, 0, 395, 60_230, 3_075, 0],
        [0, 14, 150, 27, 0, 2_860, 33_901, 711],
        [58, 1_145, 0, 6, 240, 0, 804, 12_466],
    ],
    dtype=float,
)
# Origin, destination, count, name, year, sex, total, title and source.
LANGUAGES = (
    "origin|destination|count|name|year|sex|Total|Commuters by area, 2021|Source: census",
    "from|to|Number of persons|label|Year|Gender|All areas|Table 4. Flows|Note: rounded; see p. 2",
    "origine|destination|effectif|libellé|année|sexe|Ensemble|Navettes en 2021|Source : Insee",
    "Wohnort|Arbeitsort|Anzahl|Name|Jahr|Geschlecht|Insgesamt|Pendler 2021|Quelle: Zensus, 2022",
    "origine|destinazione|valore|nome|anno|sesso|Totale|Tavola 3 - Spostamenti|Fonte: Istat",
    "origen|destino|personas|nombre|año|sexo|Total|Migraciones interiores|Fuente: INE",
    "herkomst|bestemming|aantal|naam|jaar|geslacht|Totaal|Verhuizingen; regio's|Bron: CBS",
)
STYLES = (("", "."), ("", ","), (",", "."), (".", ","), (" ", ","), ("\xa0", ","), ("'", "."))


class Chooser:
    """Seeded choices, kept in `choices` for a failure to show."""

    def __init__(self, seed):
        self._random, self.choices = random.Random(seed), {}

    def pick(self, name, *options):
        choice = self._random.choice(options)
        self.choices[name] = getattr(choice, "__name__", choice)
        return choice

    def maybe(self, name, chance=0.3):
        self.choices[name] = self._random.random() < chance
        return self.choices[name]


class Form(Chooser):
    """A file, `data`, and the flows that it holds, `expected`. `choices` says how it was made."""

    def __init__(self, seed):
        super().__init__(seed)
        self.format = self.pick("format", *["text"] * 9, *WORKBOOKS, "parquet")
        self.tidy = self.format == "parquet"
        case = self.pick("case", str, str.lower, str.upper, str.title)
        *headers, self.total, self.title, self.source = self.pick("words", *LANGUAGES).split("|")
        self.origin, self.destination, self.count, self.name, self.year, self.sex = map(
            case, headers
        )
        self.ids = self.pick("ids", NAMES, *CODES)
        self.counts = COUNTS * self.pick("scale", 1, 1, 1.25)
        self.style = self.pick("style", *STYLES)
        layout = self.pick("layout", self._list, self._list, self._matrix, self._matrix, self._half)
        rows = layout()
        self.data = self._file(rows if self.tidy else self._surrounded(rows))
        self.expected = {
            (self.ids[row], self.ids[column]): self.counts[row, column]
            for row, column in np.argwhere(self.counts)
        }

    def shuffled(self, name, items):
        items = list(items)
        return self._random.sample(items, len(items)) if self.maybe(name, 0.5) else items

    def number(self, value):
        if self.format != "text":
            return float(value)
        thousands, decimal = self.style
        text = f"{value:,.2f}".removesuffix(".00")
        return text.translate({ord(","): thousands, ord("."): decimal})

    def _cells(self):
        """A function that writes a count, with one mark for all zeros."""
        zero = self.number(0) if self.tidy else self.pick("zero", self.number(0), "-", ".", "", "x")
        return lambda value: self.number(value) if value else zero

    def _with_totals(self):
        if not self.maybe("totals", 0.4):
            return list(self.ids), list(NAMES), self.counts
        label = self.pick("total's label", self.total, self.total, "Eurolandia")
        counts = np.c_[self.counts, self.counts.sum(axis=1)]
        return [*self.ids, label], [*NAMES, label], np.r_[counts, [counts.sum(axis=0)]]

    def _list(self):
        ids, names, counts = self._with_totals()
        cell, dense = self._cells(), self.maybe("zeros listed")
        headed = self.tidy or self.maybe("header", 0.8)
        columns = [self.origin, self.destination, self.count]
        parts = [((), 1)]
        if headed and self.maybe("by sex"):
            columns.append(self.sex)
            parts = [(("M",), 0.2), (("F",), 0.8), ((self.total,), 1)][: self.pick("parts", 2, 3)]
            counts, self.counts = counts * 5, self.counts * 5
        elif self.maybe("repeated pairs", 0.15):
            parts, self.counts = [((), 1), ((), 2)], self.counts * 3
        named = headed and self.ids is not NAMES and self.maybe("names")
        dated = headed and self.maybe("year")
        columns += [f"{end} {self.name}" for end in columns[:2]] * named + [self.year] * dated
        rows = [
            [ids[row], ids[column], cell(round(counts[row, column] * share, 2)), *category]
            + [names[row], names[column]] * named
            + ["2021"] * dated
            for row, column in self.shuffled("rows shuffled", np.ndindex(counts.shape))
            for category, share in parts
            if dense or counts[row, column]
        ]
        if not headed:
            return [[row[2], *row[:2]] for row in rows] if self.maybe("count first") else rows
        order = self.shuffled("columns shuffled", range(len(columns)))
        rows = [[row[at] for at in order] for row in (columns, *rows)]
        if self.maybe("row numbers", 0.2):
            rows = [[str(number or ""), *row] for number, row in enumerate(rows)]
        return rows

    def _matrix(self):
        if not self.tidy and self.maybe("no labels", 0.1):
            self.ids, cell = CODES[-1], self._cells()
            return [list(map(cell, row)) for row in self.counts]
        if self.maybe("rectangular", 0.2):
            self.counts[2], self.counts[:, 5:7] = 0, 0
        ids, names, counts = self._with_totals()
        rows, columns = (np.flatnonzero(counts.any(axis=axis)) for axis in (1, 0))
        return self._labelled(ids, names, counts, rows, self.shuffled("columns shuffled", columns))

    def _half(self):
        self.counts = self.counts + self.counts.T
        half = self.pick("triangle", np.tril, np.triu)(self.counts)
        return self._labelled(self.ids, NAMES, half, *[range(len(half))] * 2)

    def _labelled(self, ids, names, counts, rows, columns):
        cell = self._cells()
        corner = self.pick("corner", "", self.origin, f"{self.origin} \\ {self.destination}")
        sides = tops = [ids]
        if self.ids is not NAMES and self.maybe("names", 0.4):
            sides = self.shuffled("name first", [ids, names])
            # Names alone give no code to a place that has no row, and 1, 2, 3 may number the rows.
            named = [[names]] * (len(rows) == len(ids) and self.ids is not CODES[-1])
            tops = [ids] if self.tidy else self.pick("tops", [ids], sides, sides[::-1], *named)
        corners = [corner if side is ids else self.name * self.tidy for side in sides]
        header = [
            (corners if top is tops[-1] else [""] * len(sides)) + [top[at] for at in columns]
            for top in tops
        ]
        return header + [
            [side[row] for side in sides] + [cell(counts[row, at]) for at in columns]
            for row in rows
        ]

    def _surrounded(self, rows):
        width = len(rows[0])
        if self.maybe("empty row inside", 0.15):
            rows = [*rows[:5], [], *rows[5:]]
        if self.maybe("title", 0.4):
            rows = [[self.title], *[[]] * self.pick("gap", 0, 1, 2), *rows]
        if self.maybe("footnotes", 0.4):
            rows = [*rows, *[[]] * self.pick("gap below", 0, 1), ["1) Provisional"], [self.source]]
        if self.maybe("padded", 0.5):
            rows = [row + [""] * (width + 1 - len(row)) for row in rows]
        return [["", *row] for row in rows] if self.maybe("empty first column", 0.15) else rows

    def _file(self, rows):
        if self.format == "parquet":
            data = parquet(rows)
        elif self.format == "text":
            data = self._text(rows)
        else:
            notes = {"Info": [[self.title], ["Year", 2021]]} if self.maybe("notes first") else {}
            data = WORKBOOKS[self.format](notes | {"T1": rows})
        packing = self.pick("packing", None, None, None, "gzip", "zip")
        if packing == "zip":
            return zipped({"README.txt": f"{self.title}\n{self.source}\n", "data/t1": data})
        return gzip.compress(data) if packing else data

    def _text(self, rows):
        delimiter = self.pick("delimiter", ",", ",", ";", ";", "\t", "|", " ")
        ending = self.pick("line end", "\n", "\r\n", "\r")
        # Spaces cannot show an empty cell without quotes.
        quoted = self.maybe("all quoted", 0.15) or (delimiter == " " and any("" in r for r in rows))
        text = delimited(rows, delimiter, ending, csv.QUOTE_ALL if quoted else csv.QUOTE_MINIMAL)
        if delimiter in ",;" and self.maybe("sep=", 0.15):
            text = f"sep={delimiter}{ending}{text}"
        return text.encode(self.pick("encoding", "utf-8", "utf-8-sig", "utf-16", "cp1252"))
