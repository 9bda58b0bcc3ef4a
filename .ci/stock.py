"""The small inputs that the manual's commands take for granted, each made when first needed.

    python .ci/stock.py NAME SOURCE

writes one of those that no program makes, from the file SOURCE.
"""

import re
import shlex
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import segyio

import tautomo

ROOT = Path(__file__).resolve().parents[1]
OWN = shlex.join([sys.executable, __file__])

EARTH = "nz=71 dz=12 nx=101 dx=25 depths=220,450,650 rise=0,60,60"
ROCK = f"{EARTH} v=1800,2100,2400,2800"
SEA = f"{EARTH} v=1500,1900,2200,2600"

# The command that makes each file. The files that it names are made first.
IDEAL = {
    "true.rsf": f"sflayers {ROCK}",
    "start.rsf": "sflayers nz=71 dz=12 v=1750 gradients=0.7",
    "horizons.rsf": f"sflayers {ROCK} horizons=horizons.rsf > /dev/null",
    "rho.rsf": f"sflayers {ROCK} rho=1,2,2.2,2.3 density=rho.rsf > /dev/null",
    "eta.rsf": f"{OWN} eta.rsf true.rsf",
    "ground.rsf": "sflayers nz=9 dz=9 nx=99 dx=99 v=900,990 depths=30 rise=20 horizons=ground.rsf"
    " > /dev/null",
    "shots.sgy": "sffdshots < true.rsf ns=31 ds=50 nh=21 dh=50 nt=126 dt=0.008 fpeak=12"
    " | sfrsf2segy segy=shots.sgy",
    "cmps.rsf": "sfsegy2cmp data=shots.sgy",
    "gathers.rsf": "sfpspi < cmps.rsf vel=true.rsf",
    "picks.csv": "sfrmopick < gathers.rsf vel=true.rsf data=cmps.rsf > picks.csv",
    "picks1.csv": "cp picks.csv picks1.csv",
    "image.rsf": "sfhorizons < gathers.rsf vel=true.rsf data=cmps.rsf image=image.rsf > /dev/null",
    "run": "sfmva data=shots.sgy vel=start.rsf niter=1 dir=run",
    # The well is 5% shallower than the model, so that there is a δ to find.
    "wells.csv": r"printf 'well,distance (m),depth (m),TWT (ms)\nA,1250,370,406\nA,1250,560,573\n'"
    " > wells.csv",
    "line.sgy.gz": "gzip < shots.sgy > line.sgy.gz",
    "line.xps": f"{OWN} line.xps shots.sgy",
    "field": f"{OWN} field shots.sgy",
    "Mclip.py": f"cp {shlex.quote(str(ROOT / 'tests/core/demo/Mclip.py'))} Mclip.py",
    **dict.fromkeys(("vel.rsf", "vel1.rsf", "focusing.rsf", "a.rsf", "in.rsf"), "cat true.rsf"),
    "vel0.rsf": "cat start.rsf",
    "b.rsf": f"sflayers {SEA}",
    "eta1.rsf": "cat eta.rsf",
    "edits.csv": r"printf 'record,action\n3,kill\n' > edits.csv",
}
KINDS = {
    "ideal": IDEAL,
    "marine": IDEAL
    | {
        "true.rsf": f"sflayers {SEA}",
        "start.rsf": "sflayers nz=71 dz=12 v=1500 gradients=1.1",
        "shots.sgy": "sffdshots < true.rsf density=rho.rsf freesurface=y sdepth=6 rdepth=9"
        " bubble=0.11 noise=0.05 ns=27 s0=1000 ds=50 nh=36 h0=-100 dh=-25 nt=151 dt=0.008 fpeak=13"
        " | sfrsf2segy segy=shots.sgy",
        "gun.rsf": "sffdshots < true.rsf bubble=0.11 gun=gun.rsf ns=1 ds=50 nh=2 dh=50 nt=9"
        " dt=0.008 fpeak=13 > /dev/null",
        "gun.csv": f"{OWN} gun.csv gun.rsf",
        "zero-phase.rsf": "sfdeghost data=shots.sgy | sfzerophase",
    },
    "land": IDEAL
    | {
        "true.rsf": "sflayers nz=106 dz=8 nx=101 dx=25 depths=60,300,550 rise=0,60,60"
        " v=1100,2000,2400,2800",
        "shots.sgy": "sffdshots < true.rsf ground=ground.rsf datum=500 bubble=0 ns=25 s0=600 ds=50"
        " nh=49 h0=-600 dh=25 nt=126 dt=0.008 fpeak=14 | sfrsf2segy segy=shots.sgy",
        "first-breaks.csv": "sffirstbreaks data=shots.sgy > first-breaks.csv",
        "edited.csv": "sed 5d first-breaks.csv > edited.csv",
    },
    "fwi": IDEAL
    | {
        "true.rsf": f"sflayers {ROCK} nx=201",
        "shots.sgy": IDEAL["shots.sgy"].replace("ns=31 ds=50", "ns=39 ds=100"),
    },
    "salt": IDEAL
    | {
        "true.rsf": f"sflayers {EARTH} v=1800,2100,4480,2800",
        "my-top.csv": r"printf 'distance (m),depth (m)\n600,420\n1900,420\n' > my-top.csv",
        "my-base.csv": r"printf 'distance (m),depth (m)\n600,650\n1900,650\n' > my-base.csv",
        "run": "sfmva data=shots.sgy vel=start.rsf salttop=my-top.csv niter=1 dir=run",
    },
    "anticline": {
        "vel.rsf": "sflayers unit=km nz=126 dz=0.032 nx=161 dx=0.1 v=1.8,2.2,2,2.7,3,3.4,3.9"
        " depths=0.5,1.4,1.8,2.3,2.8,3.5 rise=0,4x0.6,0 horizons=horizons.rsf",
        "horizons.rsf": "test -f vel.rsf -a -f horizons.rsf",
    },
}

RECIPE = """from tautomo.recipes import *
Flow("model", None, "layers nz=9 dz=9 nx=9 v=1800,2900 depths=40")
Result("NAME", "model", "figure")
Paper()
End()
"""
PAPER = r"""\documentclass{article}\usepackage{tautomo}
\begin{document}\plot{NAME}{width=\textwidth}{A model.}\end{document}
"""


def write_recipe(folder):
    """A recipe with one figure, called NAME, and a paper."""
    (folder / "SConstruct").write_text(RECIPE)
    (folder / "paper.tex").write_text(PAPER)


def bash(script, folder):
    """What a script prints. A failure anywhere in it, or a traceback, is an error."""
    command = ["bash", "-euo", "pipefail", "-c", script]
    done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True)
    log = done.stderr.decode(errors="replace")
    if done.returncode or "Traceback" in log:
        last = script.splitlines()[-1]
        raise RuntimeError(f"status {done.returncode} from {last}\n{log[-1500:]}")
    return done.stdout


def names_in(command):
    """The words of a command that may be files or folders."""
    return {word.partition("/")[0] for word in re.split(r"""[\s'":,]+|\w+=""", command)}


class Stock:
    """The inputs of one kind of line."""

    def __init__(self, folder, recipes):
        folder.mkdir()
        self._folder = folder
        self._recipes = recipes
        self._made = set()
        self._lock = threading.Lock()

    @classmethod
    def all(cls, folder):
        return {kind: cls(folder / kind, recipes) for kind, recipes in KINDS.items()}

    @staticmethod
    def kind_for(source, text):
        """The kind of line that a page or a manual speaks of."""
        named = {"processing.md": "marine", "sffwistart": "fwi", "sfraypairs": "anticline"}
        if (kind := named.get(source, source.removesuffix(".md"))) in KINDS:
            return kind
        stated = re.search(r"^Input: +(marine|land) ", text, re.M)
        return stated[1] if stated else "ideal"

    def lend(self, names, folder):
        """Copy into a folder those of the `names` that it lacks and the stock has; return them."""
        if "run" in names:  # to go on from a run takes its inputs
            names = names | {"shots.sgy", "start.rsf"}
        wanted = {name for name in names & self._recipes.keys() if not (folder / name).exists()}
        for name in wanted:
            with self._lock:
                self._make(name)
            if (self._folder / name).is_dir():
                shutil.copytree(self._folder / name, folder / name)
            else:
                shutil.copy(self._folder / name, folder)
        if "line.xps" in wanted:  # SPS comes as three files
            for path in self._folder.glob("line.?ps"):
                shutil.copy(path, folder)
        return wanted

    def _make(self, name):
        if name in self._made:
            return
        command = self._recipes[name]
        inputs = names_in(command.replace("horizons=horizons.rsf", ""))
        for other in inputs & self._recipes.keys() - {name}:
            self._make(other)
        if name not in names_in(command):
            command += f" | cat > {name}"  # through a pipe, the samples stay with their header
        bash(command, self._folder)
        self._made.add(name)


def write_sps(shots):
    """SPS 2.1 for a line whose stations lie a whole number of 50 m from the origin."""
    with segyio.open(shots, ignore_geometry=True) as file:
        records = file.attributes(segyio.su.fldr)[:]
        channels = file.attributes(segyio.su.tracf)[:]
    cards = {"S": [], "R": [], "X": []}
    count = channels.max()
    for record in np.unique(records):
        spread = f"{1:5}{count:5}1{1:10.2f}{record:10.2f}{record + count - 1:10.2f}1"
        cards["X"].append(f"X{1:6}{record:8}11{1:10.2f}{record:10.2f}1{spread}")
    for kind, points in ("S", records.max()), ("R", records.max() + count - 1):
        for point in range(1, points + 1):
            place = f"{500000 + 50 * point:9.1f}{6000000:10.1f}{0:6.1f}"
            cards[kind].append(f"{kind}{1:10.2f}{point:10.2f}  1".ljust(46) + place)
    for kind, lines in cards.items():
        header = "H00 SPS format version number   SPS 2.1"
        Path(f"line.{kind.lower()}ps").write_text("\n".join([header, *lines, ""]))


def write_su(shots):
    """SU is SEG-Y's traces without the file's headers."""
    Path("field").mkdir()
    Path("field/shots.su").write_bytes(Path(shots).read_bytes()[3600:])


def write_signature(gun):
    signature = tautomo.read(gun)
    rows = np.c_[signature.axes[0].values, signature.data.ravel()]
    np.savetxt("gun.csv", rows, "%.6g", ",", header="time (s),amplitude", comments="")


def write_eta(model):
    velocity = tautomo.read(model)
    eta = np.where(velocity.data > 2000, 0.02, 0)
    tautomo.write("eta.rsf", tautomo.Field(eta, velocity.axes, "Eta"))


if __name__ == "__main__":
    writers = {
        "eta.rsf": write_eta,
        "field": write_su,
        "gun.csv": write_signature,
        "line.xps": write_sps,
    }
    writers[sys.argv[1]](sys.argv[2])
