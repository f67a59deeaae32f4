"""An error keeps its parameter and its remedy as data."""

import pickle

import pytest

import fourbar as fb
from fourbar.errors import Parameter, Parameters


def test_an_error_names_the_parameter_at_fault():
    with pytest.raises(fb.FourBarError) as caught:
        fb.trace(fb.FourBar(4, 1, 3, 3), samples=0)
    assert caught.value.parameter == "samples"


def test_renaming_touches_parameters_alone_and_names_a_shared_one_once():
    names = Parameters(("crank_pivot", "rocker_pivot", "max_ratio"), "or")
    error = fb.NoResultError("crank_pivot.csv has no fit", remedy=("relax ", names))
    renamed = error.renamed(crank_pivot="box", rocker_pivot="box")
    assert str(renamed) == "crank_pivot.csv has no fit: relax box or max_ratio"
    assert type(renamed) is fb.NoResultError and renamed.parameter == "box"


def test_an_error_keeps_its_data_within_a_place_and_across_processes():
    error = fb.AssemblyError("it locks", remedy=("lower ", Parameter("until", 2)))
    error.motion = "the part before"
    copy = pickle.loads(pickle.dumps(error.within("arm.toml")))
    assert str(copy) == "arm.toml: it locks: lower until=2"
    assert (copy.motion, copy.parameter) == ("the part before", "until")
    assert copy.worded(lambda x: x.name.upper()) == "arm.toml: it locks: lower UNTIL"


def test_the_command_names_flags_and_leaves_out_hints_for_python(cli):
    assert "--samples must" in cli("trace 4 1 3 3 --samples 0").err
    with pytest.raises(fb.AssemblyError, match="unreachable="):
        fb.solve(fb.FourBar(3, 2, 6, 3), 0)
    refusal = cli("solve 3 2 6 3 --at 0").err
    assert "cannot reach" in refusal and "unreachable=" not in refusal
