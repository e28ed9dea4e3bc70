"""The bat algorithms, one module each, with the papers' named variants as presets."""

from batplug import Algorithm, Preset
from batplug_algorithms.bats import ba, bat, dba, mba, obmlba, rba, twba

ALGORITHMS: list[type[Algorithm] | Preset] = [
    bat.Bat,
    ba.BA,
    mba.MBA,
    rba.RBA,
    *rba.PRESETS,
    twba.TWBA,
    *twba.PRESETS,
    dba.DBA,
    obmlba.OBMLBA,
    *obmlba.PRESETS,
]
