"""The limits that users meet, in errors or in the manual, each with the reason for its value."""

# --- network ---

# Brackets in one rule. A rule that is written as a chain of 50,000 genes, with a bracket for each,
# still fits.
MAX_NESTING = 60_000


# --- formats ---

# Far above any published model, and still quick to read and to refuse.
MAX_FILE_BYTES = 50_000_000

# A zip or a workbook holds other files beside the model. The limit stops a small archive from
# filling the memory.
MAX_UNPACKED_BYTES = 100_000_000

# Several times the genes of a human genome, so a file with more is not a gene network.
MAX_GENES_IN_A_FILE = 100_000

# Each level of a multi-level gene becomes a Boolean gene. Published models use a handful.
MAX_LEVELS_OF_A_GENE = 32

# In some formats, a short file can stand for rules that are too long to hold in memory.
MAX_SPELLED_OUT_SYMBOLS = 5_000_000


# --- dynamics ---


# --- chains ---


# --- analysis: the study ---


# --- analysis: screens, mutants and batches ---


# --- analysis: landscapes, routes, sweeps and pushes ---


# --- plots, the report and the command ---


# --- widgets: the framework ---


# --- widgets: the panels ---


# --- end of the limits ---
