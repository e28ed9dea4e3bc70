"""The built-in randomisers, one module per family."""

import batplug
from batplug_randomisers.adaptive import Adaptive
from batplug_randomisers.chaotic import Kent, Logistic
from batplug_randomisers.fractal import Fractal
from batplug_randomisers.heavy_tailed import Cauchy, Levy, Mantegna, MittagLeffler, Pareto, Weibull
from batplug_randomisers.joint import Isotropic, Mirrored, MirroredOrthogonal, Orthogonal
from batplug_randomisers.plain import Gaussian, Uniform
from batplug_randomisers.quasi_random import Halton, LatinHypercube, Sobol, Torus


@batplug.hookimpl
def batplug_randomisers() -> list[type[batplug.Randomiser]]:
    return [
        Uniform,
        Gaussian,
        Levy,
        Mantegna,
        MittagLeffler,
        Pareto,
        Cauchy,
        Weibull,
        Kent,
        Logistic,
        Fractal,
        Torus,
        Sobol,
        Halton,
        LatinHypercube,
        Adaptive,
        Mirrored,
        Orthogonal,
        MirroredOrthogonal,
        Isotropic,
    ]
