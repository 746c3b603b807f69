"""The codes of a test log's events."""

from uqpipe.data import vocabulary as v

# In the order in which they happen within a day. KEPT is a stated "not overhauled".
INSTALLED, PASS, FAIL, NOT_TESTED, KEPT, OVERHAUL = range(6)
# A cell that is not understood, and one that says nothing.
UNKNOWN, NOTHING = -1, -2

KINDS = {
    v.INSTALLED: INSTALLED,
    v.PASS: PASS,
    v.FAIL: FAIL,
    v.LEFT: FAIL,
    v.OVERHAUL: OVERHAUL,
    v.NOT_TESTED: NOT_TESTED,
}
