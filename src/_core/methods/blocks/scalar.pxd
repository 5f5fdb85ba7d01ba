from sumratios._core.domain.program cimport Line
from sumratios._core.methods.blocks.partition cimport Block
from sumratios._core.methods.blocks.pricer cimport Links, Pricer
from sumratios._core.model.model cimport Model


cdef class ScalarPricer(Pricer):
    # The block weight * (n0 + n1 x) / (d0 + d1 x) + slope * x. Both its activity and a pick are x.
    cdef double weight, n0, n1, d0, d1, slope, lower, upper
    cdef int variable
    cdef bint is_integer
    cdef Line links
    cdef double leeway  # how far the price may move before the pick changes

    cdef inline double _cost(self, double x) noexcept nogil
    cdef inline void _try_inside(self, double x, double low, double high) noexcept nogil


# None unless the block has a closed form.
cdef ScalarPricer scalar_pricer(Model model, Block& block, Links& links)
