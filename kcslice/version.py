"""The version of kcslice."""

VERSION = "0.2.0"
