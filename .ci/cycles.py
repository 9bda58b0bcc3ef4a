"""Fail if modules import one another in a circle, inside functions or not.

import-linter keeps the folders in order; this does the same for the files within them.
"""

from graphlib import TopologicalSorter

import grimp

graph = grimp.build_graph("tautomo", cache_dir=None, exclude_type_checking_imports=True)
imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
TopologicalSorter(imports).prepare()
