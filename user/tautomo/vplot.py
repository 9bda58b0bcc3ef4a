"""`python -m tautomo.vplot PROGRAM` runs a stand-in for one of Madagascar's plotting programs."""

from tautomo.madagascar.vplot.runner import main

if __name__ == "__main__":
    main()
