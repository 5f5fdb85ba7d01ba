from sumratios._core.methods.blocks.partition cimport Block
from sumratios._core.methods.blocks.pricer cimport Links, Pricer
from sumratios._core.model.model cimport Model


# None unless the block has a closed form.
cdef Pricer scalar_pricer(Model model, Block& block, Links& links)
