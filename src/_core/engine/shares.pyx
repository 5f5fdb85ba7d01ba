"""How the work is shared among the methods.

What is known before the run picks a leader, and says how much work it should need. Until it has had
that much it gets 32 parts of the work. A method gets four parts if it has made progress in the
latter half of its work, by a better point or by a bound that halves the gap. Once the leader has
had its work, so does the one that holds the best bound. Any other gets one part. The next step goes
to the method that is furthest behind its share. So a wrong guess costs a bounded factor, and only
for a bounded time.

Where the leader uses HiGHS's MIP solver and that is a doubtful guess, our own tree challenges it.
The tree then gets as many parts for a moment, and for as long as its bound keeps halving the gap.

In a batch, and after an update, the method that has closed the last gap is the favourite. It leads
the next problems, without the others' first steps, until it has had 32 times the work of the
solve that it won. Then the usual rule picks a winner again, so a lucky win is not kept for ever.
"""

from sumratios._core.engine.method cimport (
    BOXES,
    DINKELBACH,
    GROUPS,
    HULL,
    IMAGE,
    INTERIOR_TREE,
    LINKED_BLOCKS,
    LOCAL_SEARCH,
    TREE,
    WORST,
    bit,
)
from sumratios._core.model.matrix cimport Span
from sumratios._core.region.whole cimport is_large
from sumratios._core.region.working_set cimport suits_lazy_columns

cdef double FIRST_STEP = 0.02  # seconds of work: a problem that needs no more starts one method
cdef double CHALLENGE = 0.12  # seconds of work, about what one of HiGHS's MIPs takes
cdef double LEADING = 32, PROMISING = 4, OTHER = 1  # parts of the work
cdef double COLD_LP = 2e-6  # seconds for each entry of a large LP, roughly


cdef enum CutGain:  # what the cuts of HiGHS's MIP solver are likely to gain
    LITTLE  # on few rows, on covers and knapsacks, or on variables for products of binaries
    DOUBTFUL  # where continuous variables share rows
    MUCH  # where they flow through balances, or a large LP has long rows that integers switch


cdef int choose_leader(Model model, unsigned active, unsigned admitted, Lead* lead) except -1 nogil:
    """Choose among the active methods. Those admitted, ended or not, tell of the structure."""
    cdef bint has_costly_lps = is_large(model) and not suits_lazy_columns(model)
    cdef bint has_integers = not model.integers.empty()
    cdef CutGain gain = _gain_of_cuts(model, has_costly_lps) if has_integers else MUCH
    cdef bint has_products = gain == LITTLE and 2 * model.integers.size() < <size_t>model.n
    cdef double cold_lp = COLD_LP * model.matrix.entries, for_structure = 10 + 0.05 * model.p
    cdef double for_highs = 100 * cold_lp + (0.1 if gain == LITTLE else 10)
    cdef bint is_doubtful = gain != MUCH and model.integers_are_finite()
    cdef bint deals_items = active & bit(GROUPS) and admitted & bit(LOCAL_SEARCH)
    # The hull's tree grows with the number of groups, and pricing with the items in each.
    cdef double items_each = <double>model.n / model.p / model.p
    cdef bint has_few_large_groups = model.p <= 6 and items_each >= 2 * model.p - 3
    lead.start, lead.first, lead.is_challenged = cold_lp if has_costly_lps else 0, 0, False
    if active & bit(INTERIOR_TREE):
        lead.kind, lead.work = INTERIOR_TREE, for_structure
    elif active & (bit(DINKELBACH) | bit(WORST)) and has_integers:
        lead.kind = DINKELBACH if active & bit(DINKELBACH) else WORST
        lead.work, lead.is_challenged = for_highs, is_doubtful
    elif active & bit(LINKED_BLOCKS):
        lead.kind, lead.work = LINKED_BLOCKS, for_structure
    elif active & bit(BOXES):
        lead.kind, lead.work = BOXES, for_structure
    elif deals_items and has_few_large_groups and not (has_costly_lps and has_products):
        lead.kind, lead.work = HULL, 0.3
    elif deals_items:
        lead.kind, lead.work, lead.first = GROUPS, 10, bit(LOCAL_SEARCH)
    elif active & bit(IMAGE) and _has_a_small_image(model, has_costly_lps) and not has_products:
        lead.kind, lead.work, lead.is_challenged = IMAGE, for_highs, is_doubtful
    elif active & bit(TREE) and model.caps.size() and model.integers.size() > <size_t>model.p:
        lead.kind, lead.work = TREE, 10
    else:
        lead.kind, lead.work = HULL, 0.1 if has_integers and not has_products else 2
    if not has_costly_lps:  # then those listed before it go first, and a finite tree before a MIP
        lead.first |= bit(lead.kind) - 1
        if (lead.kind == DINKELBACH or lead.kind == WORST) and model.integers_are_finite():
            lead.first |= bit(TREE)


cdef bint _has_a_small_image(Model model, bint has_costly_lps) noexcept nogil:
    """The cuts that an image needs grow sixfold with each ratio, but they spare the large LP."""
    if model.integers.empty():
        return model.p <= 5 if has_costly_lps else model.p <= 4 and model.n >= 1000
    cdef bint is_mixed = model.integers.size() < <size_t>model.n
    return model.p <= 3 and model.m > 10 and (has_costly_lps or is_mixed)


cdef CutGain _gain_of_cuts(Model model, bint has_costly_lps) noexcept nogil:
    cdef int continuous, rising, falling, balances = 0
    cdef bint shares_rows = False, has_switches = False
    cdef Span row
    if model.m <= 10:
        return LITTLE
    for r in range(model.m):
        row, continuous, rising, falling = model.matrix.row(r), 0, 0, 0
        for k in range(row.size):
            continuous += row.value[k] != 0 and not model.is_integer[row.index[k]]
            rising, falling = rising + (row.value[k] > 0), falling + (row.value[k] < 0)
        shares_rows |= continuous > 1
        if rising and falling:
            has_switches |= rising + falling > 3
            balances += model.row_lower[r] == model.row_upper[r]
    if shares_rows:
        return MUCH if 10 * balances >= model.m else DOUBTFUL
    return MUCH if has_switches and has_costly_lps else LITTLE


cdef void prefer(Favourite favourite, Lead* lead) noexcept nogil:
    """Let the favourite lead. The local search keeps its first step, since all need its points."""
    if lead.kind != favourite.kind or lead.work < favourite.work:
        lead.kind, lead.work = favourite.kind, favourite.work
    lead.first, lead.is_challenged = lead.first & bit(LOCAL_SEARCH), False


cdef void credit_win(Favourite* favourite, Entrant winner, double all_work) noexcept nogil:
    """Make the winner of a solve the favourite or, if it has won as that, use up its work."""
    if winner.method.kind == favourite.kind and winner.work < favourite.work:
        favourite.work -= winner.work
    else:
        favourite.kind, favourite.work = winner.method.kind, LEADING * all_work


cdef Claim claim_of(
    Entrant entrant, int rank, Lead lead, bint has_leader, bint holds_bound
) noexcept nogil:
    """The analysis ranks with the leader. `has_leader` is False while the leader is not active."""
    cdef bint is_leading = entrant.method.kind == lead.kind and entrant.work < lead.work
    cdef bint has_progress = entrant.work < 2 * max(entrant.work_to_point, entrant.work_to_bound)
    if is_leading or entrant.method.analyse != NULL:
        return Claim(entrant.work / LEADING, LEADING, rank)
    if has_leader and lead.first & bit(entrant.method.kind) and entrant.work < FIRST_STEP:
        return Claim(-1e-9, OTHER, rank)  # just ahead of the leader
    if has_leader and lead.is_challenged and entrant.method.kind == TREE:
        if entrant.work < max(CHALLENGE, 2 * entrant.work_to_bound):
            return Claim((entrant.work + lead.start) / LEADING, LEADING, rank)
    if entrant.work > 0:
        if holds_bound or has_progress:
            return Claim((entrant.work + FIRST_STEP) / PROMISING, PROMISING, rank)
        return Claim((entrant.work + FIRST_STEP) / OTHER, OTHER, rank)
    return Claim((lead.start + FIRST_STEP) / OTHER, OTHER, rank)


cdef void credit_bound(Entrant entrant, double gap) noexcept nogil:
    """Note the gap that the best bound leaves. An infinite one cannot tell against its holder."""
    if gap <= 0.5 * entrant.gap:
        entrant.work_to_bound, entrant.gap = entrant.work, gap


cdef double step_length(Entrant entrant) noexcept nogil:
    """Steps grow with the work done, so that switching costs little."""
    return max(entrant.work / 8, FIRST_STEP / 4)
