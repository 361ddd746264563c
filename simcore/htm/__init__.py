"""LogTM, with a file for each mechanism. `logtm` and `conflicts` hold the points at which they are called."""
