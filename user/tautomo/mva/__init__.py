"""The whole job: migrate, pick and update in stages, then give the error band and the verdict."""
