"""Every public function and class has a NumPy-style docstring. pytest runs its example as a doctest."""

import inspect
import re

import pytest
from released import surface


@pytest.mark.parametrize("name", surface.public_objects())
def test_it_describes_each_argument_and_has_an_example(name):
    public = surface.public_objects()[name]
    text = inspect.cleandoc(public.__doc__)
    assert re.search(r"\nExamples\n-{8}\n(.*\n)*?>>> ", text), name
    if not inspect.isclass(public):
        described = re.search(r"\nParameters\n-{10}\n(.*?)\n\w+\n-+\n", text, re.S)[1]
        names = {one for line in re.findall(r"^\S[^:\n]*", described, re.M) for one in re.findall(r"\w+", line)}
        signature = inspect.signature(public)
        assert names == set(signature.parameters), name
        assert signature.return_annotation is None or "\nReturns\n-------\n" in text, name
