# Every tolerance on which a proof, a verdict or the acceptance of a point rests. They apply to the
# scaled model, in which the largest entry of a row is about 1. A threshold that only steers a
# heuristic or a choice of branch stays beside that choice.

cdef extern from *:
    # Rounding, as a share of the size of the terms. A bound is moved outward by that much, and a
    # difference that is smaller counts as zero.
    const double ROUNDING "1e-15"  # of storing a few numbers and adding them
    const double PRODUCT_ROUNDING "2e-15"  # of a few products or quotients
    const double SUM_ROUNDING "1e-14"  # of a sum over a row, or over the terms
    const double SHIFT_ROUNDING "1e-12"  # of a bound that shifting and scaling have passed through

    # Points.
    const double ROW_TOLERANCE "1e-6"  # of a row's magnitude in the user's units: the final check
    const double POINT_NOISE "1e-11"  # of a variable's unit: its rounding error after a search
    const double FEASIBLE "1e-9"  # a row that is missed by no more is not looked at again
    const double PROPAGATION_SLACK "4e-9"  # a row may be missed by this before a node is empty
    const double INTEGRAL "1e-7"  # an LP's value this near an integer is one

    # Denominators.
    const double VANISHED "1e-11"  # one that is no larger is zero, unless it is proven positive
    const double LEEWAY_BY_DENOMINATOR "1e3"  # times one that can vanish: the share of tolerances
    const double LP_ZERO "1e-10"  # what an LP cannot tell from zero
    const double MIP_ZERO "1e-6"  # the same for a MIP
    const double LEAST_DEPTH "1e-9"  # the least at which a heuristic trusts a ratio's value

    # Gaps, as a share of the objective's magnitude.
    const double FINEST_GAP "1e-12"  # rounding would hide a smaller one
    const double SETTLED_GAP "1e-9"  # no other method is started to close a smaller one
    # A node that cannot be split, and is this close to the incumbent, ends the search's hope of a
    # smaller gap. One further away leaves the rest of the tree worth searching.
    const double STUCK_GAP "1e-6"

    # Proofs from multipliers. See region/proof.pxd.
    const double NEGLIGIBLE_MULTIPLIER "2e-12"  # of a ray's largest
    const double FLAT "1e-9"  # of its terms: a slope along a ray that cannot be told from zero
    const double PROOF_NOISE "1e-13"  # the same toward a far bound; and the margin of a ray's proof
    const double WEAK_PROOF "3e-8"  # of the objective's terms: a proof that loses more is refined
    # Of a sum's terms: what a certificate gives up, for rounding and for the checker's slack.
    const double CERTIFICATE_MARGIN "3e-14"

    # What the engines are asked for. No proof rests on these, but for the MIP's.
    const double DENSE_TOLERANCE "2e-10"
    const double COMPACT_TOLERANCE "3e-10"
    const double HIGHS_TOLERANCE "1e-9"
    const double LEAST_PIVOT "1e-9"
    const double MIP_TOLERANCE "1e-8"
    const double MIP_BLUR "1e-6"  # taken off every scaled bound; a smaller scaled cost may be lost
    const double REFUTING "1e-5"  # of the terms: a point that beats a MIP by this has refuted it
