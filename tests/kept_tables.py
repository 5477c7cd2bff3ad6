"""Simulated tables of deviations as people keep them, with or without summaries."""

import statistics

import numpy as np

STATISTICS = {
    "count": len,
    "sum": sum,
    "mean": statistics.fmean,
    "sd": lambda values: float(np.std(values, ddof=min(1, len(values) - 1))),
    "min": min,
    "max": max,
    "rms": lambda values: statistics.fmean(one * one for one in values) ** 0.5,
}
# None is in the reader's list of words.
WORDS = ["Yhteensä", "Sample size", "Razem", "Σύνολο", "平均", "Anzahl", "Écart-type", "Toplam:", "n", "Ergebnis"]


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


class Kept:
    """`step` is what the values are rounded to, and `size` the most rows of a flight."""

    def __init__(self, rng, step, size, flights=None):
        self.rng, self.step = rng, step
        self.is_wide = pick(rng, False, True)
        scale, memory = 40 if step >= 1 else 0.3, pick(rng, 0, 0.9)
        self.blocks = []
        for number in range(flights or int(rng.integers(12, 40))):
            values = [rng.laplace(0, scale)]
            for _ in range(rng.integers(size // 2, size)):
                values.append(memory * values[-1] + (1 - memory**2) ** 0.5 * rng.laplace(0, scale))
            self.blocks.append((f"AFR{100 + number}", [self.rounded(one) for one in values]))
        self.large = self.rounded(pick(rng, -1, 1, 1) * scale * rng.uniform(6, 30))

    def rounded(self, value):
        return round(round(value / self.step) * self.step, 9)

    @property
    def values(self):
        return [value for _, values in self.blocks for value in values]

    def line(self, label, value, is_data=True):
        return f"{label},{'B738,26L,' if is_data else ',,'}{value!r}" if self.is_wide else f"{label},{value!r}"

    def text(self, after=lambda number, label, values: [], foot=(), once=False):
        lines = ["flight,type,runway,xtk_m" if self.is_wide else "flight,xtk_m"]
        for number, (label, values) in enumerate(self.blocks):
            lines += [self.line("" if once and at else label, one) for at, one in enumerate(values)]
            lines += after(number, label, values)
        return "\n".join([*lines, *foot, ""])

    def clean(self):
        """Some flights have a registration for a name, or none, and blank rows may part them."""
        rng, style = self.rng, pick(self.rng, "plain", "plain", "motley", "spaced", "once")
        if style == "motley":
            names = [pick(rng, *[label] * 12, "DABCD", "", f"{label[3:]}ab3") for label, _ in self.blocks]
            self.blocks = [(name, values) for name, (_, values) in zip(names, self.blocks, strict=True)]
        return self.text(lambda *_: [""] * (style == "spaced"), once=style == "once")

    def with_summaries(self):
        rng = self.rng
        names = rng.choice(list(STATISTICS), pick(rng, 1, 1, 2, 3), replace=False)
        words, digits = rng.choice(WORDS, len(names), replace=False), pick(rng, 3, 4, 12)
        style, where = pick(rng, "{word}", "{label} {word}", ""), pick(rng, "foot", "blocks", "both")

        def summary(label, values):
            found = (round(STATISTICS[name](values), digits) for name in names)
            labels = (style.format(word=word, label=label).strip() for word in words)
            return [self.line(*cells, is_data=False) for cells in zip(labels, found, strict=True)]

        foot = [*[""] * pick(rng, 0, 1), *summary("", self.values)] * (where != "blocks")
        self.about = (style, where, *names)
        return self.text(lambda _, label, values: summary(label, values) * (where != "foot"), foot)

    def with_large_deviation(self):
        """It has a row of its own, often the last, and that row may be as odd as a summary's."""
        rng = self.rng
        at = pick(rng, len(self.blocks) - 1, int(rng.integers(len(self.blocks))))
        label = pick(rng, "AFR999", "", "DABCD", "MAX", "TOTAL", "unknown", self.blocks[at][0])
        lines = [*[""] * pick(rng, 0, 0, 1), self.line(label, self.large, is_data=pick(rng, True, True, False))]
        self.about = (at == len(self.blocks) - 1, *lines)
        return self.text(lambda number, *_: lines * (number == at))
