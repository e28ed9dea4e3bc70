"""Each preset's law and parameters, as its paper gives them or as docs/algorithms.md reads it."""

import pytest

import batplug

LAWS = {
    # Fister et al. (2015), Table 1 and section 3
    "uba": ("uniform", {}),
    "nba": ("gaussian", {"loc": 0, "scale": 1}),
    "lba": ("levy", {"alpha": 1.2, "scale": 1}),
    "cba1": ("kent", {"m": 0.7}),
    "cba2": ("logistic", {"r": 4}),
    "fba": ("fractal", {"scaling": 8, "levels": 4, "pieces": 3}),
    # Wei et al. (2019), section 2.1 and Table 1
    "cs": ("mantegna", {"alpha": 1.5}),
    "csml": ("mittag-leffler", {"beta": 0.8, "gamma": 4.5}),
    "csp": ("pareto", {"a": 1.5, "b": 4.5}),
    "csc": ("cauchy", {"loc": 0.8, "scale": 4.5}),
    "csw": ("weibull", {"shape": 0.3, "scale": 4}),
    **dict.fromkeys(["ba", "mba", "dba"], ("uniform", {})),
    **dict.fromkeys(["twba", "twba-centred"], ("torus", {})),
    **dict.fromkeys(["obmlba", "mlba", "dlba"], ("mantegna", {"alpha": 1.5})),
}

DECAY = {"alpha": 0.9, "gamma": 0.9}
FISTER = {"pop_size": 100, "loudness": 0.5, "pulse_rate": 0.5, "frequency": (0, 2)}
FISTER |= {"epsilon": 0.002, "schedule": False, "updating": "immediate"}
YILMAZ = {"pop_size": 50, "loudness": (1, 2), "pulse_rate": (0, 1), "elite": 5, **DECAY}
BANGYAL = {"pop_size": 40, "loudness": (0, 2), "pulse_rate": (0, 1), "frequency": (0, 2), **DECAY}
SHAN = {"pop_size": 40, "loudness": 0.95, "pulse_rate": 0.85, "omega": 0.3, **DECAY}
SHAN |= {"accept": "loudness", "walk": "sum"}
WEI = {"alpha": 0.01, "pa": 0.25, "normal_factor": True}
PARAMETERS = {
    **dict.fromkeys(["uba", "nba", "lba", "cba1", "cba2", "fba"], FISTER),
    **dict.fromkeys(["cs", "csml", "csp", "csc", "csw"], WEI),
    "ba": YILMAZ | {"frequency": (0, 1), "per": "bat"},
    "mba": YILMAZ,
    "dba": {"pop_size": 30, "f_max": 2, "width": 0.25, "walk": "replaces"},
    "twba": BANGYAL | {"centred": False, "per": "bat"},
    "twba-centred": BANGYAL | {"centred": True, "per": "coordinate"},
    "obmlba": SHAN | {"move": "sine", "opposition": "box", "mirrored": "all"},
    "mlba": SHAN | {"move": "sine", "opposition": "off"},
    "dlba": SHAN | {"move": "best", "opposition": "off"},
}


@pytest.mark.parametrize("name", LAWS)
def test_a_preset_has_its_papers_law_and_parameters(name):
    variant, (law, parameters) = batplug.get_variant(name), LAWS[name]
    assert variant.randomiser.name == law
    assert {key: getattr(variant.randomiser, key) for key in parameters} == parameters
    assert {key: variant.options[key] for key in PARAMETERS[name]} == PARAMETERS[name]


@pytest.mark.parametrize(("dim", "nests"), [(10, 30), (30, 30), (50, 50)])
def test_wei_has_as_many_nests_as_variables_and_at_least_thirty(dim, nests):
    assert batplug.get_variant("csw").pop_size(dim) == nests
