"""The book's own recipes, as far as they can be checked without its migrations."""

import re
import shutil
from pathlib import Path

from scons_runs import scons

PAPER = Path(__file__).parents[2] / "book" / "tau"
TABLE = """case,variant,depth_by_update,velocity_by_update,within_two_sigma
earth12,default,100 4,200 20,0.8
earth12,depth,100 10 2,200 30 10,0.9
"""


def copy_recipe(name, top):
    (top / "benchmarks").symlink_to(PAPER.parents[1] / "benchmarks")
    (folder := top / "book" / "tau" / name).mkdir(parents=True)
    for path in (PAPER / name / "SConstruct", *(PAPER / name).glob("*.py")):
        shutil.copy(path, folder)
    return folder


def test_the_inversions_see_the_truth_only_through_the_data(tmp_path):
    targets = ("vel-tau.rsf", "vel-depth.rsf", "vel-joint.rsf", "vel-smooth.rsf")
    commands = scons(copy_recipe("anticline", tmp_path), "-n", *targets).splitlines()
    informed = [line for line in commands if "true.rsf" in line or "horizons.rsf" in line]
    assert [line.split()[-1] for line in informed] == ["true.rsf", "shots.rsf"]
    updates = [line for line in commands if "sftomostep" in line]
    assert len(updates) == 4 * sum("domain=depth" in line for line in updates) > 0


def test_the_family_table_keeps_a_stopped_run_and_names_its_seeds(tmp_path):
    folder = copy_recipe("family", tmp_path)
    (folder / "results.csv").write_text(TABLE)
    assert "accuracy.py" not in scons(folder, "results.tex")
    results = (folder / "results.tex").read_text()
    assert r"{family.tuning}{0 to 11}" in results
    assert r"{family.freshness}{and played no part" in results
    assert "1 & 4.0 & 10.0 & 20.0 & 30.0 & 1 & 0 " in results
    assert r"\\ 2 & 4.0 & 2.0 & 20.0 & 10.0 & 0 & 1}" in results
    assert r"{family.earths}{1}" in results
    assert r"{family.tau.within}{80}" in results
    assert r"{family.verdict}{does not separate" in results


def test_the_slow_alias_runs_only_fresh_earths_and_follows_the_code(tmp_path):
    printed = scons(copy_recipe("family", tmp_path), "-n", "--tree=prune", "family.run")
    assert sorted(map(int, re.findall(r"--table \S+ earth(\d+)", printed))) == [*range(12, 24)]
    assert "> results.csv" in printed
    assert "mva/loop.py" in printed


def test_the_anisotropic_runs_see_only_the_shots_the_start_and_the_well(tmp_path):
    folder = copy_recipe("anisotropy", tmp_path)
    folder.with_name("anticline").symlink_to(PAPER / "anticline")
    runs = [line for line in scons(folder, "-n", "anisotropy.run").splitlines() if "sfmva" in line]
    seen = [set(re.findall(r"\w[\w-]*\.(?:rsf|csv)", run)) for run in runs]
    without = {"shots.rsf", "vel-start.rsf"}
    assert sorted(seen, key=len) == 3 * [without] + 2 * [without | {"well.csv"}]


def test_the_line_recipe_tracks_and_spares_the_tables_in_its_options(tmp_path):
    shutil.copy(PAPER.parent / "line" / "SConstruct", tmp_path)
    for name in ("shots.sgy", "my wells.csv"):
        (tmp_path / name).write_text("contents")
    options = "options=wells='my wells.csv'"
    tree = scons(tmp_path, "-n", "--tree=prune", "data=shots.sgy", options, "run/vel.rsf")
    assert "+-my wells.csv" in tree
    refusal = scons(tmp_path, "data=shots.sgy", "options=picks=run/edited.csv", fails=True)
    assert "copy your input out" in refusal


def test_the_line_recipe_sets_an_earlier_run_aside_and_cleaning_spares_it(tmp_path):
    shutil.copy(PAPER.parent / "line" / "SConstruct", tmp_path)
    mine = ["run/vel.rsf", "run/summary.json", "run/edits/reject.csv", "run.1/vel.rsf"]
    for name in ("shots.sgy", *mine):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(name)
    scons(tmp_path, "-c", "data=shots.sgy")
    assert "is now run.2" in scons(tmp_path, "data=shots.sgy", "options=mistyped=1", fails=True)
    for name in mine:
        assert (tmp_path / name.replace("run/", "run.2/")).read_text() == name
