"""Madagascar's plots without its pens: the vplot format, drawn through matplotlib."""
