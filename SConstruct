"""The book: `scons` builds its figures and paper, `scons view` shows them, `scons test` tests."""

from SCons.Script import SConscript

from tautomo.recipes import End

SConscript("book/tau/SConstruct")

End(test="python -m pytest")
