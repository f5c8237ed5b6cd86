"""A Boolean network: rules, genes, phenotypes and wiring."""

from eal_widgets.network._comments import AT_THE_END, Comment, Comments, comment_text, commented
from eal_widgets.network._components import (
    Level,
    Pattern,
    as_level,
    boolean_values,
    levels_in,
    multi_level_genes,
    own_genes,
    own_values,
    parts_of,
    values_at_level,
)
from eal_widgets.network._expression import (
    FALSE,
    TRUE,
    AtLeast,
    Expression,
    Op,
    Token,
    canonical,
    evaluate,
    join,
    names_in,
    negate,
    operand_count,
    rename,
    stack_depth,
)
from eal_widgets.network._lexer import BACKTICKED, OPERATOR, SUPERSCRIPT, excerpt, unquote
from eal_widgets.network._logic import Logic
from eal_widgets.network._minimise import (
    MAX_GENES_TO_MINIMISE,
    any_row,
    are_equivalent,
    minimise,
    minimise_within,
    share_of_states,
    sum_of_products,
    truth_table,
)
from eal_widgets.network._network import (
    Network,
    check_genes,
    comments_of,
    leaky_genes,
    logic_of,
    network_from,
    register_writer,
    settings_of,
    titled,
    with_markers,
    with_rate_cases,
    with_saved_study,
    with_settings,
    with_settings_of,
)
from eal_widgets.network._parser import (
    XOR_LOOSEST,
    XOR_TIGHTEST,
    Resolver,
    RuleParser,
    check_nesting,
    parse_expression,
)
from eal_widgets.network._population import RANDOM, Joint, Kind, Population
from eal_widgets.network._printer import flatten, format_expression, quote_name
from eal_widgets.network._rate_cases import Case, RateCases
from eal_widgets.network._rate_words import rates_in_words
from eal_widgets.network._remarks import Remark, Remarks
from eal_widgets.network._settings import (
    FileSettings,
    Simulation,
    part_of_joint,
    warn_of_lost_names,
)
from eal_widgets.network._starts import (
    condition_of_file,
    inputs_with_levels,
    named_population,
    population_of,
    source_of_start,
    start_of_file,
)
from eal_widgets.network._values import check_initial_value
from eal_widgets.network._wiring import regulator_signs, truth_columns

__all__ = ["Network"]
