"""What sfqc saves of each edit, that no saved edit is lost, and whom the server refuses."""

import errno
import json
import shutil
import threading
from dataclasses import replace
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest
from browsing import sfqc

import tautomo
from tautomo import InputError
from tautomo.cli import parameters
from tautomo.cli.dispatch import run_program
from tautomo.io.horizons import read_horizons
from tautomo.io.tables.first_breaks import read_first_breaks
from tautomo.io.tables.mute import read_mute
from tautomo.io.tables.regions import read_corners
from tautomo.io.tables.wells import read_wells
from tautomo.run.run import open_run
from tautomo.view.editor import journal
from tautomo.view.editor.session import EditSession

REGION = {"kind": "reject", "points": [[0, 0], [700, 0], [700, 800], [0, 800]]}


def marker(name, depth=400):
    return {"kind": "marker", "points": [[900, 400]], "name": name, "depth": depth}


def opened(folder="run", data=None):
    run = open_run(Path(folder).resolve())
    session = EditSession(run, run.origin(data))
    session.repair()
    return session


def apply(session, *edits):
    for edit in edits:
        session.edit(session.state()["revision"], edit)
    return parameters.gather(["par=run/edits/sfmva.par"])


def saved_files():
    return {path.name: path.read_bytes() for path in Path("run/edits").glob("[!.]*")}


@pytest.fixture
def session(tmp_path, monkeypatch):
    shutil.unpack_archive(Path(__file__).with_name("format1.zip"), tmp_path)
    monkeypatch.chdir(tmp_path)
    return opened()


def test_a_region_takes_its_picks_and_an_undo_returns_them(session):
    words, picks = apply(session, REGION), tautomo.read_picks("run/picks.csv")
    assert tautomo.read_picks(words["picks"]).x.tolist() == picks.x[picks.x > 700].tolist()
    assert read_corners(words["reject"])[0].tolist() == REGION["points"]
    assert (words["vel"], words["np"]) == ("run/iter01/vel.rsf", "16")
    session.undo(1)
    assert set(saved_files()) == {"edits.json", "sfmva.par"} and "picks" not in apply(session)
    with pytest.raises(InputError, match="no edit to undo"):
        session.undo(2)


def test_one_point_is_redrawn_or_deleted_and_the_rest_stay(session):
    picks = tautomo.read_picks("run/picks.csv")
    middle = picks.measured().select([len(picks.measured()) // 4])
    x, z = middle.x.item(), middle.z.item()
    own = (picks.x == x) & (picks.reflector == middle.reflector)
    curve = [[p, z + 3 - 1e8 * p**2] for p in (1e-4, 2e-4, 4e-4)]
    after = tautomo.read_picks(apply(session, {"kind": "redraw", "x": x, "points": curve})["picks"])
    drawn = after.select((after.x == x) & (after.reflector == middle.reflector))
    assert drawn.z == pytest.approx(z + 3, abs=0.01) and len(after) == (~own).sum() + 4
    assert drawn.moveout.tolist() == [0, -1, -4, -16] and drawn.weight.tolist() == [0, 1, 1, 1]
    words = apply(session, {"kind": "delete", "points": [[x, z]], "alone": True})
    assert tautomo.read_picks(words["picks"]).z.tolist() == picks.z[~own].tolist()
    assert np.ptp(read_corners(words["reject"])[0][:, 0]) == picks.spacing()


def test_salt_a_marker_and_a_mute_are_saved_as_sfmva_reads_them(session):
    top, base = (
        {"kind": f"salt-{n}", "points": [[900, z], [500, 450]]}
        for n, z in (("top", 350), ("base", 600))
    )
    mute = {"kind": "mute", "points": [[-1000, 0.5], [-100, 0.1]]}
    words = apply(session, top, base, marker('A, "1" <b>', 420), mute)
    line = session.run.velocity.axes[1]
    for name, depth in (("salttop", 350), ("saltbase", 600)):
        wanted = np.interp(line.values, (500, 900), (450, depth), np.nan, np.nan)
        np.testing.assert_allclose(read_horizons(words[name], line).data[0], wanted, 1e-6)
    well, taus = read_wells(words["wells"], zero="kb"), tautomo.vertical_time(session.run.velocity)
    assert (well.name[0], well.x[0], well.depth[0]) == ('A, "1" <b>', 900, 420)
    assert well.time[0] == pytest.approx(taus.data[17, 16], abs=1e-5)
    assert np.array(read_mute(Path(words["topmute"]))).tolist() == [[100, 1000], [0.1, 0.5]]


@pytest.mark.parametrize("left_end", [2990, 3000, 3010, 800])
def test_a_mute_clicked_on_both_sides_covers_both_out_to_the_farthest_offsets(session, left_end):
    def left(offset):
        return 0.13 + offset / 2000

    def right(offset):
        return 0.1 + offset / 2000

    clicks = [[-h, left(h)] for h in (left_end, 510, 190)] + [[h, right(h)] for h in (200, 3000)]
    offsets, times = read_mute(Path(apply(session, {"kind": "mute", "points": clicks})["topmute"]))
    beyond = times[-1] + (times[-1] - times[-2]) / (offsets[-1] - offsets[-2]) * (
        5000 - offsets[-1]
    )
    assert times[offsets >= 200] == pytest.approx(left(offsets[offsets >= 200]), abs=1e-5)
    assert beyond == pytest.approx(left(5000), abs=1e-3) and np.all(np.diff(times) >= 0)


def surface(name, *points):
    return {"kind": name, "points": [list(point) for point in points]}


@pytest.fixture
def salted(tmp_path, monkeypatch):
    """A marine run of release 0.1, with salt, a well and two edits that its sfqc saved."""
    shutil.unpack_archive(Path(__file__).with_name("format2.zip"), tmp_path)
    monkeypatch.chdir(tmp_path)
    return opened()


def test_the_edits_of_release_0_1_open_whole(salted):
    assert [text.split()[0] for text in salted.state()["edits"]] == ["Rejected", "In"]
    words = apply(salted)
    assert read_corners(words["reject"])[0][:, 0].tolist() == [0, 400, 400, 0]
    assert read_wells("run/edits/markers.csv").depth.tolist() == [402]
    assert (words["vsalt"], words["marine"]) == ("4000.0", "y")


def test_a_redrawn_salt_base_goes_on_with_the_top_that_was_shown(salted):
    words = {k: v for k, v in salted.origin.parameters.items() if not k.startswith("salt")}
    session = EditSession(salted.run, replace(salted.origin, parameters=words))
    assert "salttop" not in apply(session, marker("D"))
    words = apply(session, surface("salt-base", (900, 880), (1100, 880)))
    top = read_horizons(words["salttop"], session.run.velocity.axes[1]).data[0]
    np.testing.assert_allclose(top, session.run.surfaces["salt-top"].data, rtol=0.05)


def test_a_second_salt_body_needs_its_base_and_is_then_in_the_model(session, any_sfmva):
    def body(first, top):
        ends = (first, first + 500)
        return [
            surface(f"salt-{n}", *((x, z) for x in ends))
            for n, z in (("top", top), ("base", top + 200))
        ]

    apply(session, *body(200, 150))
    any_sfmva("par=run/edits/sfmva.par", "niter=0", "dir=one")
    session, (top, base) = opened("one"), body(1100, 450)
    session.edit(0, top)
    assert session.state()["faults"] == [
        "the salt has no base at x = 1100 to 1600 m; draw it there"
    ]
    with pytest.raises(InputError, match="has no base"):
        session.go_on(1)
    session.edit(1, base)
    assert not session.state()["faults"]
    any_sfmva("par=one/edits/sfmva.par", "niter=0", "dir=two")
    salt = tautomo.read("two/salt.rsf")
    thickness = np.interp(
        [450, 900, 1350], salt.axes[1].values, salt.data.sum(axis=1) * salt.axes[0].d
    )
    assert thickness == pytest.approx([200, 0, 200], abs=25)


@pytest.mark.parametrize(
    "edit, fault",
    [
        (
            surface("salt-base", (900, 300), (1100, 300)),
            "base lies above its top at x = 900 to 1100",
        ),
        (surface("salt-base", (900, 850), (1100, 2000)), "base lies below the model"),
        (surface("sea-floor", (900, 2000), (1100, 2000)), "floor lies below the model"),
        (marker("C", 1200), "marker of C lies outside the model"),
        (marker("C") | {"points": [[9000, 400]]}, "marker of C lies outside the model"),
    ],
)
def test_what_sfmva_would_leave_out_is_not_saved(salted, edit, fault):
    before = saved_files()
    with pytest.raises(InputError, match=fault):
        apply(salted, edit)
    assert saved_files() == before


def test_such_an_edit_of_release_0_1_opens_and_must_be_undone(salted):
    record = json.loads(Path("run/edits/edits.json").read_text())
    record["edits"].append(marker("C", 1200))
    Path("run/edits/edits.json").write_text(json.dumps(record))
    session = opened()
    assert len(session.state()["edits"]) == 3
    with pytest.raises(InputError, match="marker of C lies outside the model.*undo"):
        session.go_on(2)
    session.undo(2)
    assert not session.state()["faults"]


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_edits_are_saved_on_a_file_system_without_locks(session, monkeypatch, code):
    def unsupported(*_):
        raise OSError(code, "no locks")

    monkeypatch.setattr("fcntl.flock", unsupported)
    other = opened()
    assert read_wells(apply(session, marker("A"))["wells"]).name.tolist() == ["A"]
    with pytest.raises(journal.ConflictError):
        other.edit(0, marker("B"))


def test_a_new_server_finds_a_run_that_goes_on_and_tells_a_stop_from_a_crash(session, monkeypatch):
    def state():
        return opened().state()["job"]["state"]

    stand_in = Path("python").resolve()  # for an sfmva that lasts until it is ended
    stand_in.write_text("#!/bin/sh\nexec sleep 100\n")
    stand_in.chmod(0o755)
    monkeypatch.setattr("sys.executable", str(stand_in))
    session.go_on(0)
    try:
        assert state() == "running"
        with pytest.raises(InputError, match="run-2 is still running"):
            opened().go_on(0)
        opened().stop()
        assert state() == "stopped"
        session.go_on(0)
        assert state() == "running" and not Path("run-3").exists()
        crashed = psutil.Process(json.loads(Path("run-2/inputs/process.json").read_text())["pid"])
        crashed.kill()
        crashed.wait()
        assert state() == "failed"
    finally:
        session.close()


def test_given_horizons_go_on_as_they_lie_now_and_keep_their_names(session):
    rows = "".join(
        f"{name},{x},{z}\n" for name, z in (("Top", 250), ("Base", 500)) for x in (0, 1800)
    )
    Path("mine.csv").write_text("horizon,distance (m),time (ms)\n" + rows)
    origin = session.origin
    more = {"horizons": Path("mine.csv").resolve(), "htype": "time"}
    session = EditSession(session.run, replace(origin, parameters=origin.parameters | more))
    words, followed = apply(session, REGION), tautomo.read("run/iter01/horizons.rsf")
    given = read_horizons(words["horizons"], followed.axes[0])
    assert given.attrs["names"] == "Top,Base" and "htype" not in words
    np.testing.assert_allclose(given.data, followed.data, 1e-6)


def test_the_first_breaks_of_one_shot_are_corrected(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(line / "run", "run")
    assert "is not found" in opened().state()["lost"]
    with pytest.raises(InputError, match="not the line that this run was made from"):
        opened(data=line / "start.rsf")
    session = opened(data=line / "shots.sgy")
    places = session.part("shot/7", {})["traces"]
    words = apply(session, {"kind": "breaks", "points": [[*places[10], 0.5], [*places[11], None]]})
    traces = session._breaks._traces
    before, after = (
        read_first_breaks(Path(f), traces) for f in ("run/first-breaks.csv", words["breaks"])
    )
    (changed,) = np.nonzero(~np.isclose(before, after, equal_nan=True))
    assert np.c_[traces.source, traces.receiver][changed].tolist() == places[10:12]
    assert after[changed] == pytest.approx([0.5, np.nan], nan_ok=True)
    assert words["data"] == str(line / "shots.sgy")

    shift = {"kind": "traces", "action": "shift", "shift": 20}
    shift["points"] = [[None, None, None, *places[10]]]
    words = apply(session, shift, {"kind": "limits", "points": [], "greatest": 600})
    followed = read_first_breaks(Path(words["breaks"]), traces)
    after[changed[0]] += 0.02
    assert traces.offset[changed[0]] <= 600 < traces.offset.max()
    np.testing.assert_allclose(followed, np.where(traces.offset <= 600, after, np.nan), atol=1e-6)


@pytest.mark.parametrize(
    "edit, fault",
    [
        ({"kind": "delete", "points": [[900, 20]]}, "no pick is there"),
        ({"kind": "reject", "points": [[0, 0], [1, 1], [2, 2]]}, "on one line"),
        ({"kind": "reject", "points": [[0, 0], [1, 1]]}, "needs 3 or more"),
        ({"kind": "sea-floor", "points": [[100, 90], [900, 90]]}, "has no sea"),
        ({"kind": "salt-base", "points": [[100, 90], [900, 90]]}, "no top yet"),
        ({"kind": "breaks", "points": [[0, 50, 0.1]]}, "used no first breaks"),
        ({"kind": "traces", "points": [[1, None, 1, None, None]], "action": "kill"}, "no records"),
        ({"kind": "traces", "points": [[None] * 5], "action": "kill"}, "malformed"),
        ({"kind": "limits", "points": [], "least": 900, "greatest": 100}, "greatest offset"),
        ({"kind": "limits", "points": []}, "fill in a limit"),
        ({"kind": "other", "points": []}, "malformed"),
        (marker("=1+1"), "begins with a letter"),
        (marker("A", 0.4), "give it in m"),
    ],
)
def test_an_edit_that_cannot_serve_is_refused_and_not_saved(session, edit, fault):
    with pytest.raises(InputError, match=fault):
        session.edit(0, edit)
    assert not Path("run/edits").exists()


@pytest.mark.parametrize("written", range(4))
def test_an_edit_that_is_cut_off_at_any_file_is_whole_or_absent(session, monkeypatch, written):
    apply(session, marker("A"))
    without, calls, store = saved_files(), iter(range(written)), journal._store

    def dying(path, text):
        if next(calls, None) is None:
            path.with_name(".partial-0.csv").write_text(text[:9])
            raise SystemExit
        store(path, text)

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(journal, "_store", dying)
        session.edit(1, REGION)
    assert len(opened().state()["edits"]) == (2 if written else 1)
    repaired = saved_files()
    assert not [*Path("run/edits").glob(".partial*")]
    shutil.rmtree("run/edits")
    apply(opened(), marker("A"), *[REGION][:written])
    assert repaired | {"edits.json": b""} == saved_files() | {"edits.json": b""}
    assert repaired["markers.csv"] == without["markers.csv"]


def test_another_server_and_a_file_changed_by_hand_are_not_overwritten(session):
    other = opened()
    apply(session, marker("A"))
    with pytest.raises(journal.ConflictError):
        other.edit(0, marker("B"))
    assert read_wells(apply(other, marker("B"))["wells"]).name.tolist() == ["A", "B"]
    Path("run/edits/markers.csv").write_text("mine")
    before = saved_files()
    with pytest.raises(InputError, match="markers.csv: it has been changed by hand"):
        apply(session, REGION)
    assert saved_files() == before and len(session.state()["edits"]) == 2


def test_edits_of_a_result_that_has_been_replaced_are_refused(session):
    apply(session, REGION)
    shutil.copy("run/iter00/vel.rsf", "run/iter01/vel.rsf")
    Path("run/summary.json").rename("summary.json")
    with pytest.raises(InputError, match="sfmva has changed this run"):
        session.state()
    Path("summary.json").rename("run/summary.json")
    with pytest.raises(InputError, match="these edit an earlier result"):
        opened()


@pytest.mark.parametrize(
    "summary, fault",
    [(None, "has not finished"), ("[", "damaged"), ('{"format": 99}', "upgrade tautomo")],
)
def test_a_folder_that_cannot_be_shown_gets_one_line(session, any_sfmva, capsys, summary, fault):
    path = Path("run/summary.json")
    path.unlink() if summary is None else path.write_text(summary)
    assert run_program("sfqc", ["dir=run"]) == 1
    (message,) = capsys.readouterr().err.splitlines()
    assert fault in message


def ask(address, route="", body=None, **headers):
    """The status and the body of the answer. The route is sent as it is."""
    url = urlsplit(address)
    connection = HTTPConnection(url.netloc, timeout=60)
    method, path = "POST" if body else "GET", route if route[:1] == "/" else url.path + route
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    connection.request(method, path, body and json.dumps(body), headers)
    answer = connection.getresponse()
    return answer.status, answer.read()


def test_the_server_refuses_strangers_and_a_kill_loses_no_saved_edit(session):
    Path("run/link").symlink_to(Path("cmps.rsf").resolve())
    with sfqc("run") as (process, address):
        server = psutil.Process(process.pid)
        (socket,) = (getattr(server, "net_connections", None) or server.connections)()  # psutil 5
        assert socket.laddr.ip == "127.0.0.1"
        assert ask(address, "files/picks.csv") == (200, Path("run/picks.csv").read_bytes())
        edit = {"revision": 0, "edit": REGION}
        for route in ("/", "/wrong/0/", "//0/state", "/0/files/picks.csv"):
            assert ask(address, route)[0] == ask(address, route, edit)[0] == 403
        for header in (
            {"Origin": "http://elsewhere.invalid"},
            {"Origin": "null"},
            {"Host": "elsewhere.invalid"},
            {"Sec_Fetch_Site": "same-site"},
        ):
            assert (
                ask(address, "state", **header)[0] == ask(address, "edit", edit, **header)[0] == 403
            )
        for name in (
            "../cmps.rsf",
            "%2e%2e%2fcmps.rsf",
            Path("cmps.rsf").resolve(),
            "link",
            "a%00",
        ):
            assert ask(address, f"files/{name}")[0] == 403
        for name in ("section/..%2fcmps/1", "section/vel/2", "gather/-1", "shot/0", "nothing"):
            assert ask(address, f"part/{name}?low=0&high=1&pixels=1&x=0")[0] == 404
        assert ask(address, "part/gather/1?x=nan")[0] == ask(address, "edit", ["?"])[0] == 400
        assert not Path("run/edits").exists()

        window = json.loads(ask(address, "part/section/image/1?low=300&high=1250&pixels=10")[1])
        assert window["across"] == {"n": 11, "o": 250, "d": 100}

        saved = 0
        with pytest.raises((OSError, HTTPException)):
            while ask(address, "edit", {"revision": saved, "edit": marker(f"W{saved}")})[0] == 200:
                if (saved := saved + 1) == 5:
                    threading.Timer(0.02, process.kill).start()
    wells = read_wells(apply(opened())["wells"]).name.tolist()
    assert len(wells) in (saved, saved + 1) and wells == [f"W{n}" for n in range(len(wells))]
