from sumratios._core.methods.image.image cimport Image
from sumratios._core.region.region cimport Region


cdef double bound_relaxation(Image image, Region region) except? -1
cdef double bound_by_cuts(Image image) except? -1
