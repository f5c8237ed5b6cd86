"""The API reference is made from the docstrings, so each must match its code."""

import ast
import builtins
import doctest
import inspect
import re
from functools import cached_property

import pytest
from numpydoc.docscrape import NumpyDocString
from traitlets import HasTraits

import eal_widgets as eal

NAMES = {
    prefix + name: getattr(module, name)
    for prefix, module in (("", eal), ("examples.", eal.examples))
    for name in module.__all__
    if callable(getattr(module, name))
}
CLASSES = {name: value for name, value in NAMES.items() if inspect.isclass(value)}


def members(kind):
    """The public members that this package defines for a class."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("eal_widgets")]
    names = sorted({name for base in ours for name in vars(base) if not name.startswith("_")})
    return {name: inspect.getattr_static(kind, name) for name in names}


MEMBERS = {
    f"{name}.{member}": value
    for name, kind in CLASSES.items()
    for member, value in members(kind).items()
}
FUNCTIONS = {name: value for name, value in (NAMES | MEMBERS).items() if inspect.isfunction(value)}
PROPERTIES = {n: v for n, v in MEMBERS.items() if isinstance(v, property | cached_property)}
# Results are made by functions, so only the constructors of these classes are public.
BUILT_BY_HAND = {
    name: kind
    for name, kind in CLASSES.items()
    if kind is eal.Network or issubclass(kind, eal.EALError)
}
EXPLORERS = {name: kind for name, kind in CLASSES.items() if issubclass(kind, HasTraits)}


def parsed(value):
    return NumpyDocString(inspect.cleandoc(value.__doc__ or ""))


def described(value, *sections):
    """The names in these sections that have a description. An entry may hold several."""
    entries = [entry for section in sections for entry in parsed(value)[section] if entry.desc]
    return [name.strip() for entry in entries for name in entry.name.split(",")]


def arguments(value):
    stars = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    listed = inspect.signature(value).parameters.values()
    return [stars.get(p.kind, "") + p.name for p in listed if p.name != "self"]


def test_every_public_name_has_a_summary():
    everything = NAMES | FUNCTIONS | PROPERTIES
    assert [name for name, value in everything.items() if not any(parsed(value)["Summary"])] == []


def test_no_summary_of_a_property_has_a_colon():
    """Sphinx would show the words before the colon as the property's type."""
    summaries = {name: " ".join(parsed(value)["Summary"]) for name, value in PROPERTIES.items()}
    assert [name for name, text in summaries.items() if ": " in re.sub("``.*?``", "", text)] == []


def test_every_call_describes_exactly_its_arguments_in_order():
    calls = FUNCTIONS | BUILT_BY_HAND
    documented = {name: described(value, "Parameters") for name, value in calls.items()}
    assert documented == {name: arguments(value) for name, value in calls.items()}


def test_a_stated_default_is_the_real_one():
    stated, real = {}, {}
    for name, value in (FUNCTIONS | BUILT_BY_HAND).items():
        for entry in parsed(value)["Parameters"]:
            match = re.search(r", default (.+)$", entry.type)
            if match:
                stated[name, entry.name] = ast.literal_eval(match[1])
                real[name, entry.name] = inspect.signature(value).parameters[entry.name].default
    assert stated
    assert stated == real


def test_a_call_describes_its_result_if_it_has_one():
    def returns(value):
        return inspect.signature(value).return_annotation not in (None, "None")

    documented = {n: any(r.desc for r in parsed(v)["Returns"]) for n, v in FUNCTIONS.items()}
    assert documented == {name: returns(value) for name, value in FUNCTIONS.items()}


def test_every_field_of_a_result_is_described():
    for name, kind in CLASSES.items():
        fields = [f for f in getattr(kind, "__dataclass_fields__", ()) if not f.startswith("_")]
        assert set(fields) <= set(described(kind, "Attributes")), name


@pytest.mark.parametrize("name", EXPLORERS)
def test_an_explorer_describes_its_arguments_and_every_trait(name):
    kind = EXPLORERS[name]
    traits = set(members(kind)) & set(kind.class_trait_names())
    assert traits
    assert described(kind, "Parameters") == arguments(kind.__init__)
    assert traits - set(described(kind, "Parameters", "Attributes")) == set()
    assert [each for each in described(kind, "Attributes") if not hasattr(kind, each)] == []


def test_explore_describes_each_shared_trait_with_its_default():
    app = eal.explore()
    traits = set(members(type(app))) & set(app.trait_names()) - {"network"}
    real = {name: getattr(app, name) for name in traits}
    app.close()
    entries = parsed(eal.explore)["Other Parameters"]
    assert {e.name: ast.literal_eval(e.type.split(", default ")[1]) for e in entries} == real


def test_every_function_and_class_has_an_example():
    examples = {name: "\n".join(parsed(value)["Examples"]) for name, value in NAMES.items()}
    assert [name for name, text in examples.items() if ">>> " not in text] == []


def example_code(value):
    return "".join(e.source for e in doctest.DocTestParser().get_examples(value.__doc__ or ""))


def undefined_names(code):
    nodes = list(ast.walk(ast.parse(code)))
    names = [node for node in nodes if isinstance(node, ast.Name)]
    defined = {name.id for name in names if isinstance(name.ctx, ast.Store)}
    defined |= {node.asname or node.name for node in nodes if isinstance(node, ast.alias)}
    defined |= {node.name for node in nodes if isinstance(node, ast.ExceptHandler)}
    return {name.id for name in names} - defined - set(vars(builtins))


def test_an_example_can_be_pasted_into_an_empty_notebook():
    """A doctest also sees its module's names, so passing does not prove this."""
    missing = {n: undefined_names(example_code(v)) for n, v in (NAMES | FUNCTIONS).items()}
    assert {name: names for name, names in missing.items() if names} == {}


def test_an_example_closes_its_figure():
    codes = {name: example_code(value) for name, value in (NAMES | FUNCTIONS).items()}
    assert [n for n, code in codes.items() if "eal.plot_" in code and "plt.close" not in code] == []
