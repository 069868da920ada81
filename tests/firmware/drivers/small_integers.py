"""Runs a script, and fails if a driver or part ever computes an integer that a Pico would have to allocate."""

import ast
import builtins
import runpy
import sys
from importlib.machinery import SourceFileLoader

_get_code = SourceFileLoader.get_code


def _small(value):
    assert type(value) is not int or -(2**30) <= value < 2**30, f"{value} does not fit 31 bits"
    return value


class _Checked(ast.NodeTransformer):
    def visit_BinOp(self, node):
        return ast.copy_location(ast.Call(ast.Name("_small", ast.Load()), [self.generic_visit(node)], []), node)

    def visit_AugAssign(self, node):
        check = ast.parse(f"_small({ast.unparse(node.target)})").body[0]
        return [self.generic_visit(node), check]


def _get_checked_code(loader, name):
    if not name.startswith(("fidox_fw.drivers.", "fidox_fw.parts.")):
        return _get_code(loader, name)
    tree = ast.fix_missing_locations(_Checked().visit(ast.parse(loader.get_source(name))))
    return compile(tree, loader.path, "exec")


if __name__ == "__main__":
    builtins._small = _small
    SourceFileLoader.get_code = _get_checked_code
    del sys.argv[0]
    runpy.run_path(sys.argv[0], run_name="__main__")
