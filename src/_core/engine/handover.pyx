"""What one solve hands to the next, after `Solver.update`. Only guesses: no bound carries over."""

from libcpp.vector cimport vector

from sumratios._core.analysis.analysis cimport Analysis
from sumratios._core.analysis.prepared cimport Prepared
from sumratios._core.methods.image.image cimport Image
from sumratios._core.model.form cimport Form
from sumratios._core.model.memory cimport Memory
from sumratios._core.model.model cimport Model


cdef class Handover:
    cdef vector[double] point  # in the form's units, or empty
    cdef bint starts_descent  # or else the point is only offered to the incumbent
    cdef vector[double] weights  # the form's
    cdef Memory memory
    cdef object snapshot
    cdef readonly Image image  # if any, it needs the model, which must then not be loaded again

    def __init__(self, Prepared prepared):
        """It takes the model's memory, and leaves it an empty one."""
        cdef Analysis analysis = prepared.original
        self.point, self.memory = analysis.incumbent.x, analysis.model.memory
        analysis.model.unscale_point(self.point)
        self.weights = _weights_of(analysis.model)
        self.snapshot = analysis.warm_region and analysis.warm_region.snapshot()
        self.image = analysis.known_image
        self.starts_descent = self.image is not None or _gains_from_descent(analysis.model)
        analysis.model.memory = Memory()

    def give(self, Analysis analysis):
        if self.point.size() != <size_t>analysis.model.n:
            return
        if _are_opposed(self.weights, _weights_of(analysis.model)):
            return
        cdef Memory memory = analysis.model.memory
        memory.recall(self.memory)
        memory.snapshot, analysis.earlier_image = self.snapshot, self.image
        analysis.model.scale_point(self.point)
        analysis.offer(self.point)
        if self.starts_descent:
            memory.guess = self.point


cdef vector[double] _weights_of(Model model):
    cdef Form form = <Form>model.loaded
    cdef vector[double] weights
    weights.assign(form.numbers.weights, form.numbers.weights + form.numbers.p)
    return weights


cdef bint _are_opposed(const vector[double]& old, const vector[double]& new) noexcept:
    """Whether the objective has turned round, as by a change of sense. Then all would mislead."""
    cdef double product = 0
    for k in range(min(old.size(), new.size())):
        product += old[k] * new[k]
    return product < 0


cdef bint _gains_from_descent(Model model) except -1:
    """Whether LPs are well spent on a descent from the last optimum.

    With integers alone it cannot move. With convex terms alone, the LPs that raise the bound
    reach the optimum too, and sooner.
    """
    if not model.caps.empty():
        return True
    if not model.integers.empty():
        return model.integers.size() < <size_t>model.n
    for term in range(model.p):
        if not model.is_convex(term):
            return True
    return False
