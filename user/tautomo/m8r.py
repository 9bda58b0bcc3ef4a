"""`python -m tautomo.m8r PROGRAM.py` runs a program written for Madagascar's m8r."""

from tautomo.madagascar.m8r.runner import main

if __name__ == "__main__":
    main()
