"""The package's version, which a posterior keeps."""

VERSION = "0.3.0"
