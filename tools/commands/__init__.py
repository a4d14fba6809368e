"""One module for each sub-command. They import nothing heavy until they run."""
