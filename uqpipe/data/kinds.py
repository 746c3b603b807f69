"""The codes of the events in a unit's history."""

# A test log's, in the order in which they happen within a day. KEPT is a stated "not overhauled".
INSTALLED, PASS, FAIL, NOT_TESTED, KEPT, OVERHAUL = range(6)
# Another valve, fitted at the tag's previous record, as a new serial number shows.
FITTED = 6
# A repair history's: a failure at a known time, and the end and the start of an observation.
FAILURE, END, START = range(7, 10)
# A cell that is not understood, and one that says nothing.
UNKNOWN, NOTHING = -1, -2

NAMES = (
    "installed",
    "pass",
    "fail",
    "not tested",
    "not overhauled",
    "overhaul",
    "swapped in",
    "failure",
    "end",
    "start",
)
