"""The SCons layer for reproducible recipes and papers. Import it in an SConstruct.

`from tautomo.recipes import *` takes the place of Madagascar's `from rsf.proj import *`, whose
recipes count on its modules and prefixes too.
"""

import os
import re
import string
import sys

import SCons.Script

from tautomo.madagascar.recipes import madagascar, proj
from tautomo.madagascar.recipes.ending import End
from tautomo.madagascar.recipes.fetch import Fetch
from tautomo.madagascar.recipes.figures import Plot, Result
from tautomo.madagascar.recipes.paper import Paper
from tautomo.madagascar.recipes.proj import (
    Get,
    Program,
    Project,
    plprefix,
    project,
    sfprefix,
    sfsuffix,
    vpsuffix,
)
from tautomo.madagascar.recipes.rules import Flow
from tautomo.runtime.system import require_supported

__all__ = ["End", "Fetch", "Flow", "Get", "Paper", "Plot", "Program", "Project", "Result"]
__all__ += ["SCons", "os", "re", "string", "sys"]
__all__ += ["plprefix", "project", "sfprefix", "sfsuffix", "vpsuffix"]

if SCons.Script.call_stack:  # an SConstruct is being read
    require_supported("scons")
    madagascar.lend(proj)
