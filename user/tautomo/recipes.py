"""The SCons layer for reproducible recipes and papers. Import it in an SConstruct.

`from tautomo.recipes import *` takes the place of Madagascar's `from rsf.proj import *`, whose
recipes count on its modules, its prefixes and the names of SCons too.
"""

import os
import re  # noqa: F401
import string  # noqa: F401
import sys
from functools import cached_property
from typing import Any

import SCons
from SCons.Script import *  # noqa: F403

from tautomo.madagascar.recipes import build, madagascar
from tautomo.madagascar.recipes.ending import End
from tautomo.madagascar.recipes.fetch import Fetch
from tautomo.madagascar.recipes.figures import Plot, Result
from tautomo.madagascar.recipes.paper import Paper  # noqa: F401
from tautomo.madagascar.recipes.rules import Flow
from tautomo.runtime.system import require_supported

sfprefix, plprefix, sfsuffix, vpsuffix = "sf", "vp", ".rsf", ".vpl"


class Project:
    """The rules as methods, on an SCons environment that compiles against Madagascar's library."""

    Flow, Plot, Result = staticmethod(Flow), staticmethod(Plot), staticmethod(Result)
    Fetch, End = staticmethod(Fetch), staticmethod(End)
    resdir = "Fig"

    def __init__(self, **settings: Any) -> None:
        self._settings = settings

    @cached_property
    def _env(self) -> Any:
        """Made on first use, because looking for compilers slows every run."""
        build.project()  # which chooses the signature database
        env = SCons.Script.Environment(**madagascar.settings(), PROGSUFFIX=".exe")
        if root := madagascar.root():
            lib, include = [str(root / "lib")], [str(root / "include")]
            env.Append(LIBPATH=lib, RPATH=lib, CPPPATH=include, F90PATH=include)
            env.Prepend(LIBS=[env.get("DYNLIB", "") + "rsf"])
        env.Replace(**self._settings)
        env["ENV"] = os.environ  # so that PrependENVPath reaches the flows
        return env

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._env, name)

    def __getitem__(self, key: str) -> Any:
        return self._env[key]

    def __setitem__(self, key: str, value: Any) -> None:
        self._env[key] = value


project = Project()


def Program(*arguments: Any, **keywords: Any) -> Any:
    """Compile NAME.exe, as SCons's Program does, with Madagascar's headers and library."""
    return project.Program(*arguments, **keywords)


def Get(name: str) -> str | None:
    """A variable of the environment that flows run in."""
    return os.environ.get(name)


if SCons.Script.call_stack:  # an SConstruct is being read
    require_supported()
    madagascar.lend(sys.modules[__name__])
