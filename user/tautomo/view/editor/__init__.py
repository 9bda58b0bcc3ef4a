"""sfqc: the view of a run, served to a browser, in which the run is corrected and taken further."""
