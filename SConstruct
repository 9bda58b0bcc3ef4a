"""The book: `scons` builds its figures and paper, `scons view` shows them, `scons test` tests."""

from SCons.Script import SConscript

from tautomo.recipes import End

SConscript("book/tau/SConstruct")

# A file's tests stay in one process, because they share costly fixtures.
End(test="python -m pytest --numprocesses=2 --dist=loadfile")
