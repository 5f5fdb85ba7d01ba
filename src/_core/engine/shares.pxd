from sumratios._core.engine.entrant cimport Entrant
from sumratios._core.engine.method cimport Kind
from sumratios._core.model.model cimport Model


cdef struct Lead:
    Kind kind
    double work  # that it is expected to need
    double start  # what a method without a first step is charged before it starts
    bint is_challenged  # by the tree
    unsigned first  # the set of methods that take one step before it


cdef struct Favourite:
    # The method that has closed the gap of a similar problem.
    Kind kind
    double work  # for which it may still lead, over all the problems to come; 0 if there is none


cdef struct Claim:
    # A method's claim to the next step. The least `due` is served first.
    double due
    double parts  # of the work that it gets
    int rank  # its line in the table, which settles ties


cdef int choose_leader(Model model, unsigned active, unsigned admitted, Lead* lead) except -1 nogil
cdef void prefer(Favourite favourite, Lead* lead) noexcept nogil
cdef void credit_win(Favourite* favourite, Entrant winner, double all_work) noexcept nogil
cdef Claim claim_of(
    Entrant entrant, int rank, Lead lead, bint has_leader, bint holds_bound
) noexcept nogil
cdef double step_length(Entrant entrant) noexcept nogil
cdef void credit_bound(Entrant entrant, double gap) noexcept nogil
