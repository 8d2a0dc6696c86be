"""Where the first release had its reader."""
