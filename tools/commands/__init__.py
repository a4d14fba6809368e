"""Each sub-command's arguments. It imports its `work` only when it runs, so --help is quick."""
