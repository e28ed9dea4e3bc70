import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import batplug
from batplug import InputError, Spec, parse_spec


def test_parts():
    assert parse_spec(" rba( pop_size=40, x=1e+3 ) + levy(alpha=1.5)") == Spec(
        "rba", {"pop_size": 40, "x": 1000.0}, Spec("levy", {"alpha": 1.5})
    )
    options = parse_spec(
        "a:B(v=rand/1/bin, t=True, n=none, s='a,b)', l=[1, levy(alpha=1)])"
    ).options
    assert options == {
        "v": "rand/1/bin",
        "t": True,
        "n": None,
        "s": "a,b)",
        "l": (1, "levy(alpha=1)"),
    }


@pytest.mark.parametrize(
    "text", ["", "cs+", "cs(", "cs)", "cs(1)", "cs(a=)", "cs(a=1,A=2)", "a+b+c", "cs(a='x)", "a b"]
)
def test_malformed(text):
    with pytest.raises(InputError, match="cannot read the spec"):
        parse_spec(text)


@settings(derandomize=True, max_examples=300, database=None, deadline=None)
@given(st.text("ab1.e-+(),=[]' ", max_size=14))
def test_any_value_is_refused_or_survives_being_written(text):
    try:
        spec = parse_spec(f"a(k={text})")
    except InputError:
        return
    assert parse_spec(str(spec)) == spec


def test_a_spec_is_never_evaluated(tmp_path):
    with pytest.raises(InputError, match="finite number"):
        batplug.get_variant(f"cs(alpha=open('{tmp_path}/x', 'w'))")
    assert not list(tmp_path.iterdir())


def test_names_ignore_case_hyphens_and_underscores():
    contender = batplug.get_contender("TW-BA(Pop-Size=7)+Mittag_Leffler(BETA=0.5)")
    assert contender.label == "twba(pop_size=7)+mittag-leffler(beta=0.5)"


def test_later_settings_override_earlier_ones():
    variant = batplug.get_variant("twba-centred(pop_size=7, alpha=0.5)", "levy", {"pop_size": 9})
    assert variant.options.items() >= {"centred": True, "pop_size": 9, "alpha": 0.5}.items()
    assert variant.randomiser.name == "levy"
    assert str(batplug.get_variant("lba")) == str(batplug.get_variant("rba+levy"))
    assert str(batplug.get_variant("csc")) != str(batplug.get_variant("cs+cauchy"))


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("lbaa", "did you mean lba"),
        ("ga", "did you mean .*pymoo:GA"),
        ("pymoo:DEE", "did you mean pymoo:DE"),
        ("cs+wiebull", "did you mean weibull"),
        ("cs(popsze=3)", "did you mean pop_size"),
        ("cs(pop_size=2.5)", "whole number"),
        ("cs(boundary=reflekt)", "did you mean reflect"),
        ("cs(normal_factor=1)", "true or false"),
        ("ba(loudness=[2, 1])", "range"),
        ("random+levy", "takes no randomiser"),
    ],
)
def test_mistakes_name_their_cause(spec, message):
    with pytest.raises(InputError, match=message):
        batplug.get_contender(spec)


@pytest.mark.parametrize("law", [stats.t, 3, print])
def test_what_is_no_randomiser_is_refused(law):
    with pytest.raises(InputError, match=r"freeze|a randomiser is"):
        batplug.get_randomiser(law)
