"""batplug in pymoo: variants as algorithms, such as `LBA()`, and randomisers as operators."""

import functools
import re

import batplug
from batplug_pymoo.algorithm import BatplugAlgorithm
from batplug_pymoo.operators import RandomiserMutation, RandomiserSampling

__all__ = ["BatplugAlgorithm", "RandomiserMutation", "RandomiserSampling"]


def __getattr__(name: str) -> type[BatplugAlgorithm]:
    """The class of a registered variant. Its name is the variant's, in capitals."""
    variants = _variants()
    try:
        class_name = batplug.choose("variant", name, variants)
    except batplug.InputError as error:
        raise AttributeError(f"batplug_pymoo: {error}") from None
    return _variant_class(class_name, variants[class_name])


def __dir__() -> list[str]:
    return [*globals(), *_variants()]


def _variants() -> dict[str, batplug.Entry]:
    return {re.sub(r"\W", "_", entry.name).upper(): entry for entry in batplug.entries("algorithm")}


@functools.cache
def _variant_class(class_name: str, entry: batplug.Entry) -> type[BatplugAlgorithm]:
    members = {
        "__init__": functools.partialmethod(BatplugAlgorithm.__init__, entry.name),
        "__doc__": entry.description,
        "__module__": __name__,  # where pickle looks for it
    }
    return type(class_name, (BatplugAlgorithm,), members)
