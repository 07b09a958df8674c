import ast
from collections import Counter

from tests.datasets import ROOT


def test_no_two_public_classes_share_a_name():
    trees = (ast.parse(path.read_bytes()) for path in ROOT.glob("blgui/**/*.py"))
    names = Counter(
        node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef)
    )
    assert len(names) > 100
    assert [name for name, count in names.items() if count > 1 and name[0] != "_"] == []
