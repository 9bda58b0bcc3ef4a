"""Files: RSF, SEG-Y, SU and text tables."""
