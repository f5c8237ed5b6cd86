"""Results on a console that lacks the signs in them."""

import io
import os
import subprocess
import sys

import pytest

import eal_widgets as eal

PROGRAM = r"""
import eal_widgets as eal
net = eal.Network({"A": "A"}).with_phenotypes({"p53\u2212": "!A", "NF\u03baB+": "A"})
chain = eal.attractor_chain(eal.find_basins(net))
print(*chain.names, chain.temporal_order(chain.names[0]), sep="\n")
print(chain.basins, chain.basins[0], chain.matrix)
"""


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_names_and_tables_print_on_any_console(encoding):
    env = os.environ | {"PYTHONIOENCODING": encoding}
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, env=env)
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines()[:3] == [b"p53-", rb"NF\u03baB+", rb"p53- -> NF\u03baB+"]


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_the_console_is_left_alone_until_a_name_would_crash_it(encoding):
    program = """
import sys
import eal_widgets as eal
print(sys.stdout.errors)
eal.study(eal.examples.cancer()).table()
print(sys.stdout.errors)
print(*eal.study(eal.examples.cancer().with_phenotypes({}), readouts=["p53"]).table().index)
"""
    env = os.environ | {"PYTHONIOENCODING": encoding}
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, env=env)
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines()[:2] == [b"strict", b"strict"]
    assert b"p53-" in done.stdout


@pytest.mark.parametrize(("encoding", "arrow"), [("cp1252", "->"), ("utf-8", "→")])
def test_an_order_suits_the_stream_that_output_is_sent_to(monkeypatch, encoding, arrow):
    order = eal.attractor_chain(eal.find_basins(eal.examples.cancer())).global_order()
    log = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", log)
    print(order, end="")
    assert log.buffer.getvalue().decode(encoding) == (
        f"Epithelial {arrow} Senescent {arrow} Mesenchymal"
    )
