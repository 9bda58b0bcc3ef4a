"""The view of a run: a page that sfmva writes as one offline file, and that sfqc serves."""
