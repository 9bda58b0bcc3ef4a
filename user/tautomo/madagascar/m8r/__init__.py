"""Run a Python program written for Madagascar's `m8r` or `rsf.api`, with or without Madagascar.

usage: python -m tautomo.m8r PROGRAM.py [key=value ...] < in.rsf > out.rsf
"""
