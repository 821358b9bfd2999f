"""This folder's kernels inline each other, so an edit of any file compiles them all again."""

from stackair.traffic.compiling import compiler

compiled = compiler("city/assignment")
