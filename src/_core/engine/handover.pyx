"""What one solve hands to the next, after `Solver.update`. Only guesses: no bound carries over."""

from libcpp.vector cimport vector

from sumratios._core.analysis.analysis cimport Analysis
from sumratios._core.analysis.prepared cimport Prepared
from sumratios._core.methods.image.image cimport Image
from sumratios._core.model.memory cimport Memory


cdef class Handover:
    cdef vector[double] point  # in the form's units, or empty
    cdef Memory memory
    cdef object snapshot
    cdef Image image

    def __init__(self, Prepared prepared):
        """It keeps parts of the model, which must not be loaded again."""
        cdef Analysis analysis = prepared.original
        self.point, self.memory = analysis.incumbent.x, analysis.model.memory
        analysis.model.unscale_point(self.point)
        self.snapshot = analysis.warm_region and analysis.warm_region.snapshot()
        self.image = analysis.known_image

    def give(self, Analysis analysis):
        if self.point.size() != <size_t>analysis.model.n:
            return
        cdef Memory memory = analysis.model.memory
        memory.recall(self.memory)
        memory.guess, memory.snapshot = self.point, self.snapshot
        analysis.model.scale_point(memory.guess)
        analysis.offer(memory.guess)
        analysis.earlier_image = self.image
