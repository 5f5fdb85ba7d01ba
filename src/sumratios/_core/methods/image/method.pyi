from sumratios._core.clock import Clock
from sumratios._core.methods.image.image import Image
from sumratios._core.model.model import Model
from sumratios._core.region.region import Region
from sumratios._core.search.incumbent import Incumbent
from sumratios._core.search.relaxation import Relaxation

def has_an_image(model: Model) -> bool: ...

class Survey(Relaxation):
    def __init__(
        self,
        model: Model,
        incumbent: Incumbent,
        clock: Clock,
        region: Region | None = None,
        *,
        image: Image,
    ) -> None: ...

class ImageSearch(Survey): ...
