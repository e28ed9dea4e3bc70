"""Test functions, the suites that hold them, and fractional-order system identification."""

import batplug
from batplug_problems.applications import Applications
from batplug_problems.bbob import BBOB
from batplug_problems.bbob_forms import Constrained, MixedInteger, Noisy
from batplug_problems.caputo import solve_caputo
from batplug_problems.cec2005 import CEC2005
from batplug_problems.cec2006 import CEC2006
from batplug_problems.cec_recent import CEC2017, CEC2020, CEC2022
from batplug_problems.cutest import CUTEst
from batplug_problems.designs import Designs
from batplug_problems.features import Features
from batplug_problems.fits import Fits
from batplug_problems.fronts import DTLZ, WFG, ZDT
from batplug_problems.identification import (
    Identification,
    financial_system,
    identification_problem,
)
from batplug_problems.orders import Orders
from batplug_problems.papers import BANGYAL2020, SHAN2016, WEI2019, YILMAZ2014
from batplug_problems.pbo import PseudoBoolean
from batplug_problems.yabbob import YABBOB

__all__ = ["financial_system", "identification_problem", "solve_caputo"]


@batplug.hookimpl
def batplug_suites() -> list[batplug.Suite]:
    papers = [YILMAZ2014, BANGYAL2020, SHAN2016, WEI2019, Identification()]
    forms = [Constrained(), MixedInteger(), Noisy()]
    cec = [CEC2005(), CEC2006(), CEC2017, CEC2020, CEC2022]
    others = [Designs(), CUTEst(), Applications(), Fits(), YABBOB()]
    discrete = [PseudoBoolean(), Features(), Orders()]
    return [BBOB(), *forms, *cec, *papers, *others, ZDT(), DTLZ(), WFG(), *discrete]
