"""Random MaBoSS models that use its whole language, and MaBoSS's own results for them."""

import random

import pytest

SIGNS = ["&", "|", "^", "&&", " OR ", " AND ", "+", "-", "*", "<", ">=", "==", "!="]
MORE_SIGNS = ["||", " XOR ", ">", "<="]


def random_formula(rng, depth, atoms):
    if not depth:
        return rng.choice(atoms)
    a, b, c = (random_formula(rng, rng.randrange(depth), atoms) for _ in range(3))
    sign = rng.choice(SIGNS + MORE_SIGNS)
    forms = [f"{a} {sign} {b}", f"({a}) {sign} {b} / 2", f"!{a}", f"{a} ? {b} : {c}", f"-({a})"]
    calls = [f"log(1 + !({a}), 2)", f"(exp(NOT ({a})) > 2)", f"exp(!({a}), 3)"]
    return rng.choice([*forms, *forms[:2], *calls])


def random_node(rng, genes="ABCXAB"):
    """Rates are squares, so that none is negative."""
    atoms, lines = [*genes, "0", "2", "$p", "$zero"], []
    if rng.random() < 0.8:
        lines.append(f"logic = {random_formula(rng, 3, atoms)};")
        atoms = [*atoms, "@logic", "@logic"]
    for way in ("up", "down"):
        if rng.random() < 0.6:
            formula = random_formula(rng, 2, atoms)
            lines.append(f"{way} = {formula}; rate_{way} = @{way} * @{way}; // squared\n")
    return " ".join(lines)


def random_pair(seed):
    """The text of a .bnd file and of its .cfg file, which does not say how long to run."""
    rng = random.Random(seed)
    genes = "ABCDEF"
    nodes = []
    for gene in genes:
        a, b = rng.sample(genes, 2)
        logic = random_formula(rng, 2, [*genes])
        leaky = f"logic = {logic}; rate_up = @logic ? $p : .2; rate_down = @logic ? 1e-1 : 1 + {a};"
        sped = f"logic = {logic}; rate_up = !!@logic * ({a} ? 3 : {b} ? $q : 1);"
        body = rng.choice([leaky, sped, random_node(rng, genes), random_node(rng, genes)])
        nodes.append(rng.choice([*[f"Node {gene} {{ {body} }}"] * 5, f"{gene} : {logic};"]))
    a, b, c, d = rng.sample(genes, 4)
    starts = [
        f"[{a}, {b}].istate = $q [0, 1], 2 [1, 0], 0.5 [1, 1];",
        f"{c}.istate = {rng.choice(['0', '1', 'TRUE', '-1'])};",
        f"[{d}].istate = (1 - $q) [0], $q [1];",
    ]
    settings = ["$p = 0x1.8p+0; $q = $p / 5; $zero = 0;", *rng.sample(starts, rng.randint(1, 3))]
    return "\n".join(nodes), "\n".join(settings)


def run_maboss(bnd, cfg):
    """Each output's chance of being on in the last tick. An output that is never on is absent."""
    cmaboss = pytest.importorskip("cmaboss")
    result = cmaboss.MaBoSSSim(network_str=bnd, config_str=cfg).run(only_last_state=True)
    chances, _, names = result.get_last_nodes_probtraj()
    return dict(zip(names, chances.ravel(), strict=True))
