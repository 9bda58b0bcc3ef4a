"""Fetch, against a server of the test's own on loopback."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from scons_runs import edit, files_in, scons, write_recipe

FILES = {
    "/data/line/a%20b.txt": b"first",
    "/data/line/raw": b"second",
    "/other/raw": b"third",
    "/data/line/empty.txt": b"",
    "/data/line/cut.txt": b"half",
}


@pytest.fixture
def asked(monkeypatch):
    """The paths that the server, which RSF_DATASERVER names, has been asked for."""
    paths = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            paths.append(self.path)
            body = FILES.get(self.path, b"no such file")
            self.send_response(200 if self.path in FILES else 404)
            self.send_header("Content-Length", str(len(body) * (2 if "cut" in self.path else 1)))
            self.end_headers()
            self.wfile.write(body)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        monkeypatch.setenv("RSF_DATASERVER", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.05,)).start()
        yield paths
        server.shutdown()


def test_files_come_once_into_the_datapath_and_the_users_own_stay(tmp_path, asked):
    flows = """
        Fetch(["a b.txt", "mine.txt"], "line")
        Fetch("raw", "line", usedatapath=False)
        Fetch("near.txt", "disk", server="local", top="..")
        Flow("all.txt", ["a b.txt", "./raw", "mine.txt", "near.txt"], "/bin/cat $SOURCES", stdin=0)
    """
    recipe = write_recipe(tmp_path / "a" / "b" / "c", flows)
    (recipe / "mine.txt").write_text(",mine")
    (recipe.parent / "disk").mkdir()
    (recipe.parent / "disk" / "near.txt").write_text(",near")
    before, datapath = files_in(tmp_path), f"{tmp_path}/store/"
    scons(recipe, DATAPATH=datapath)
    assert (recipe / "all.txt").read_text() == "firstsecond,mine,near"
    assert (recipe / "a b.txt").readlink() == tmp_path / "store/a/b/c/a b.txt"
    edit(recipe / "SConstruct", '"raw", "line"', '"raw", "other", top=None')
    scons(recipe, DATAPATH=datapath)
    assert (recipe / "all.txt").read_text() == "firstthird,mine,near"
    assert sorted(asked) == ["/data/line/a%20b.txt", "/data/line/raw", "/other/raw"]
    scons(recipe, "-c", DATAPATH=datapath)
    assert files_in(tmp_path) == before


def test_a_failure_is_one_line_and_leaves_no_file(tmp_path, asked):
    flows = """
        Fetch("absent.txt empty.txt cut.txt", "line")
        Fetch("secret.txt", "line", {"server": None, "login": None, "password": None})
        Fetch("odd.txt", "line", server="nowhere")
        Fetch("lost.txt", "line", server="local")
    """
    output = scons(write_recipe(tmp_path, flows), "-k", fails=True)
    for fault in "Not Found", "0 bytes came", "4 more expected", "private", "no http", "no such":
        assert sum(fault in line for line in output.splitlines()) == 1
    assert "Traceback" not in output and len(asked) == 3
    assert {path.name for path in tmp_path.iterdir()} <= {"SConstruct", ".sconsign.dblite"}
