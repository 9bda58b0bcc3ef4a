"""Fetch: a recipe's data from a server."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from urllib.parse import quote, unquote

from SCons.Node.FS import File

from tautomo.core.errors import InputError
from tautomo.io.atomic import atomic
from tautomo.madagascar.recipes.build import Job, project
from tautomo.madagascar.recipes.names import Names, paths_of, typed
from tautomo.madagascar.recipes.samples import datapath

_SERVER = "https://ahay.org"  # Madagascar's own, which its recipes take for granted
_SILENT_SECONDS = 60  # after which a server is taken for dead
_IN_URL = "/%:@?=&+,;~"  # recipes give addresses with these, and with escapes, already in them


def Fetch(
    file: Names,
    dir: str,
    private: Mapping[str, str | None] | int | None = 0,
    *,
    server: str | None = None,
    top: str | None = "data",
    usedatapath: bool = True,
) -> list[File]:
    """Download each file from SERVER/top/dir/, once. A file that was put there by hand is kept.

    SERVER is `server`, $RSF_DATASERVER or Madagascar's. server="local" links to top/dir/FILE, and
    `private` holds the "server", "login" and "password" of an FTP site. With a datapath elsewhere
    and `usedatapath`, the file is stored there and linked to.
    """
    book, nodes = project(), []
    server = server or os.environ.get("RSF_DATASERVER") or _SERVER
    for path in paths_of(file, ""):
        node, remote = book.file(path), "/".join(filter(None, [top, dir, path.name]))
        nodes.append(node)
        fetched = getattr(getattr(node.get_stored_info(), "binfo", None), "bactsig", None)
        if node.has_builder() or (path.exists() and not fetched):
            continue
        store = book.folder / f"{datapath(book.folder)}{path.name}" if usedatapath else path
        store = path if store.parent == book.folder else store
        if server == "local" and not private:
            address, work = remote, partial(_link, path, book.folder / remote)
        else:
            site = f"ftp://{private.get('server')}" if isinstance(private, Mapping) else server
            address = f"{site.rstrip('/')}/{quote(remote, _IN_URL)}"
            work = partial(_download, address, private, store, path)
            book.env.Clean(node, book.file(store))
        book.rule(
            [path], [], Job(work, f"Fetching {typed(path, book.start)} from {address}", remote), []
        )
        book.env.Precious(node)  # a download that fails leaves the last one
    return nodes


def _download(address: str, private: object, store: Path, path: Path) -> None:
    import ftplib

    import pooch  # slow to import on every run

    remedy = f"or put a copy of {path.name} in {path.parent}"
    login = {}
    if isinstance(private, Mapping):
        if not private.get("server"):
            raise InputError(f"these data are private, and no server is set; set one, {remedy}")
        login = {"username": private.get("login") or "", "password": private.get("password") or ""}
    if address.startswith("ftp://"):
        download = partial(pooch.FTPDownloader(timeout=_SILENT_SECONDS, **login), unquote(address))
    elif address.startswith(("http://", "https://")):
        download = partial(pooch.HTTPDownloader(timeout=_SILENT_SECONDS), address)
    else:
        raise InputError(f"{address} is no http, https or ftp address; correct server=, {remedy}")
    store.parent.mkdir(parents=True, exist_ok=True)
    try:
        with atomic(store) as temporary:
            download(temporary, None)
            if not temporary.stat().st_size:
                raise OSError("0 bytes came")
    except ftplib.all_errors as error:  # which include OSError, and so every error of HTTP
        raise InputError(f"cannot fetch {address} ({error}); try again, {remedy}") from None
    if store != path:
        _link(path, store)


def _link(path: Path, original: Path) -> None:
    if not original.exists():
        raise InputError(f"{original}: no such file; correct top= and dir=")
    if path.resolve() != original.resolve():
        path.unlink(missing_ok=True)
        path.symlink_to(original)
