"""The largest inputs that are accepted. Each lies well above real use, and within 4 GB."""

MOST_SAMPLES = 2**20
# Rows of the Sobol design: base points times the number of draws made from each.
MOST_OPTIMISATIONS = 2**23
LARGEST_N = 10_000
MOST_UNCERTAIN_INPUTS = 64
MOST_ROWS = 2_000_000
MOST_CLASSES = 500
MOST_TAGS = 200_000
MOST_TABLE_BYTES = 200 * 2**20
MOST_SHEET_CELLS = 20_000_000
MOST_STUDY_BYTES = 2**20
MOST_SCENARIOS = MOST_CAMPAIGNS = 50
MOST_UNITS_TESTED = 1_000_000
MOST_PLAN_YEARS, MOST_CHANCES = 100, 600
