"""Networks whose attractors are known, by reasoning or from a paper."""

import eal_widgets as eal


def ring(name, size):
    """A twisted ring, whose cycles have up to twice ``size`` states."""
    return {f"{name}{i}": f"{name}{i - 1}" if i else f"!{name}{size - 1}" for i in range(size)}


def counter(bits, *, stops=False):
    """Counts through all 2**bits states; one that stops stays on the last."""
    names = [f"c{i}" for i in range(bits)]
    rules = {}
    for i, name in enumerate(names):
        carry = " & ".join(names[:i]) or "1"
        rules[name] = f"({name} & !({carry})) | (!{name} & {carry})"
        if stops:
            rules[name] += " | " + " & ".join(names)
    return eal.Network(rules)


def inputs(count):
    return eal.Network(dict.fromkeys(f"i{i}" for i in range(count)))


def latch(size):
    """Two fixed points. Only noise finds L on: all of ``size`` genes must have been off."""
    rules = {f"g{i}": "0" for i in range(size)}
    return eal.Network(rules | {"L": " & ".join(["L", *(f"!{gene}" for gene in rules)])})


def cell_cycle():
    """Fauré, Naldi, Chaouiya and Thieffry 2006, Bioinformatics 22:e124."""
    return eal.Network(
        {
            "Cdc20": "CycB",
            "Cdh1": "Cdc20 | !CycB & (p27 | !CycA)",
            "CycA": "(CycA | E2F) & !Rb & !Cdc20 & !(Cdh1 & UbcH10)",
            "CycB": "!Cdc20 & !Cdh1",
            "CycE": "E2F & !Rb",
            "E2F": "!Rb & !CycB & (p27 | !CycA)",
            "Rb": "!CycD & !CycB & (p27 | !CycA & !CycE)",
            "UbcH10": "!Cdh1 | UbcH10 & (Cdc20 | CycA | CycB)",
            "p27": "!CycD & !CycB & (p27 & !(CycA & CycE) | !CycA & !CycE)",
            "CycD": None,
        }
    )


def myeloid():
    """Krumsiek, Marr, Schroeder and Theis 2011, PLoS ONE 6:e22649."""
    return eal.Network(
        {
            "CEBPA": "CEBPA & !(GATA1 & FOG1 & SCL)",
            "EGR_NAB": "PU1 & JUN & !GFI1",
            "EKLF": "GATA1 & !FLI1",
            "FLI1": "GATA1 & !EKLF",
            "FOG1": "GATA1",
            "GATA1": "(GATA1 | GATA2 | FLI1) & !PU1",
            "GATA2": "GATA2 & !(GATA1 & FOG1) & !PU1",
            "GFI1": "CEBPA & !EGR_NAB",
            "JUN": "PU1 & !GFI1",
            "PU1": "(CEBPA | PU1) & !GATA1 & !GATA2",
            "SCL": "GATA1 & !PU1",
        }
    )


def three_fates():
    """Under asynchronous update: two fixed points, and an oscillation that A allows."""
    rules = {"A": "!B", "B": "!A", "X": "A & !Y", "Y": "X", "M": "B & (M | Y)", "Out": "X | M"}
    network = eal.Network(rules).with_rates({"X": (3, 0.5), "B": 2})
    return network.with_phenotypes({"Beating": "A", "Marked": "M", "Plain": "!M"})


def with_leaks(network, up=0.01, down=0.02):
    """Each gene with a rule also turns on and off against it, at these rates."""
    rules = {gene: rule for gene, rule in network.rules.items() if rule != gene}
    rates = {gene: ({f"!({rule})": up}, {rule: down}) for gene, rule in rules.items()}
    return network.with_rules({gene: f"!{gene}" for gene in rules}).with_rates(rates)
