"""import-linter holds the floors apart. This holds the files apart, also on one floor."""

from graphlib import TopologicalSorter

import grimp
import pytest

pytestmark = pytest.mark.quick


def test_no_files_import_each_other_even_through_others_or_only_for_types():
    graph = grimp.build_graph("fronthaul", "worker", "app", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) - {module} for module in graph.modules}
    assert (
        len(list(TopologicalSorter(imports).static_order())) > 100
    )  # Sorting raises on a cycle, and names it.
